"""What computed a result."""

from functools import cache

from quakeslope_solvers import SOLVER_VERSION

__version__ = "0.1.0"


@cache
def versions() -> str:
    """Name this installation's quakeslope, and the libraries that its samples and solves depend on."""
    from importlib.metadata import version  # a slow import, which `--help` does without

    libraries = (f"{name} {version(name)}" for name in ("NumPy", "SciPy", "numba"))
    return ", ".join([f"quakeslope {__version__}", f"solvers {SOLVER_VERSION}", *libraries])
