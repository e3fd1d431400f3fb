"""A spline whose mixed derivative is as stiff as the data allow: the method `adaptive`.

Importing any module here loads numba.
"""
