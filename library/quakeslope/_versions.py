"""What computed a result."""

from functools import cache
from importlib.metadata import version

from quakeslope import __version__
from quakeslope_solvers import SOLVER_VERSION


@cache
def versions() -> str:
    """Name this installation's quakeslope, and the libraries that its samples and solves depend on."""
    libraries = (f"{name} {version(name)}" for name in ("NumPy", "SciPy", "numba"))
    return ", ".join([f"quakeslope {__version__}", f"solvers {SOLVER_VERSION}", *libraries])
