"""The shared core: scattered x, y, f in; values, derivatives and statistics out.

numba is loaded by the first fit, not by importing this package.
"""
