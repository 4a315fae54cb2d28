"""The types of the arrays that kernels read."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Records = NDArray[np.void]

# So many samples lie side by side in memory, so that one instruction does a step for several of them.
LANES = 32


def record_type(floats: str, integers: str = "", phasors: str = "") -> np.dtype[np.void]:
    """Build a structured type from lists of field names."""
    kinds = ((floats, "f8"), (integers, "i8"), (phasors, "c16"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)
