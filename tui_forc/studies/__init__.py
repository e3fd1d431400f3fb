"""Many specimens in, and a table and figures of them all out.

1. `listing` turns a sheet, or a folder, into each specimen's file and settings.
2. `pilots` looks at each quickly, and finds the units that all can share.
3. `smoothing` makes each a `Specimen`, in the `workers`' processes, and the `cache` keeps it.
   Its map waits on the `shelf`.
4. `study` puts them `together`, for the `doubts`, `table`, `figures`, `methods` and `folder`.

A `batch` shares nothing, so it leaves out the first two steps, and it also saves each run.
"""
