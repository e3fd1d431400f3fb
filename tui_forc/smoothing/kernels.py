"""The kernels of the doFORC paper (Cimpoesu, Dumitru and Stancu, arXiv:1811.00096)."""

from enum import IntEnum, auto


class Kernel(IntEnum):
    """`compiled/weights.py` has their formulas."""

    UNIFORM = auto()
    TRIANGULAR = auto()
    EPANECHNIKOV = auto()
    QUARTIC = auto()
    TRIWEIGHT = auto()
    TRICUBE = auto()
    RAISED_COSINE = auto()
    COSINE = auto()
    GAUSSIAN = auto()
    EXPONENTIAL = auto()
    INVERSE_DISTANCE = auto()
    CAUCHY = auto()
    PARZEN = auto()
    MCLAIN = auto()
    FRANKE_NIELSON = auto()


KERNELS = {kernel.name.lower().replace("_", "-"): kernel for kernel in Kernel}
USUAL_CONSTANTS = {"gaussian": 0.4, "exponential": 3.0, "mclain": 0.1, "franke-nielson": 0.1}
