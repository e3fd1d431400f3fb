r"""One reader for each instrument or layout.

To add a reader, say for files like this one:

    ACME VSM
    Mass: 12.5
    [Readings]
    Field (Oe),Moment (emu)
    ...

1. Write `acme.py` in this folder, with a function `read`. Its imports are those of `aixacct.py`,
   the shortest reader.

       def read(source: Source) -> Measurement:
           # Lines count from 0, and the titles stand under the first such mark.
           head = source.marks(r"\[Readings\]", "this ACME file has no [Readings] yet")[0] + 1
           table = Table(source, head + 1)
           table.titles = table.titles_at(head)
           run = from_sweeps(load(table), "ACME")
           return replace(run, mass=size_in(source.value("Mass", head), "mass", unit="mg"))

   `Source` holds the decoded lines. `Table` works out the separator and the decimal mark.
   `load` picks two columns by their titles, or as the user asks, parses them and reports damaged
   rows. `from_sweeps` finds the curves and the drift points.

   Leave the values in the file's units, as the caller converts them. It also puts the file's name
   before an error that lacks it. Tell of each doubt with `source.warn`, and name
   whatever you pass over with `source.skip`. For a file with several runs, `source.pick_table`
   tells which is wanted.

2. In `readers/detection.py`, import the module and add it to `INSTRUMENTS`, with a pattern that
   starts one of the file's first lines: `"acme": (r"ACME VSM", acme.read)`.
3. Add "acme" to `FORMATS` in `settings/model.py`, so that `--format acme` is accepted. Then run
   `python -m tests.manual`, which rewrites the table in docs/settings.md.
4. In tests/readers/test_readers.py, write a function that gives the test run `RUN` as such a file,
   and add its text to `FORMATS` there. The tests then read it back whole, re-saved and damaged.
5. Add a row to the table in docs/formats.md.
"""
