"""How likely is this slope to fail in an earthquake?

The names in `__all__` are the public API. Every module whose name starts with an underscore, and every
`quakeslope_*` package, is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from quakeslope._analyses import analyze, evaluate, yield_coefficient
    from quakeslope._client import Client, ServiceError
    from quakeslope._families.catalogue import models
    from quakeslope._families.factors import scaling_factors
    from quakeslope._families.results import Models, ScalingFactors
    from quakeslope._files import load
    from quakeslope._hazard.assessment import hazard
    from quakeslope._hazard.results import Hazard
    from quakeslope._inspection import Check, check
    from quakeslope._probability.fragility import fragility
    from quakeslope._probability.reliability import reliability, sample
    from quakeslope._probability.results import Fragility, Reliability, Sensitivity
    from quakeslope._probability.sensitivity import sensitivity
    from quakeslope._problem import Problem
    from quakeslope._results import Analysis, Progress, YieldCoefficient
    from quakeslope_solvers.errors import NoSolutionError, ProblemError

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "Check",
    "Client",
    "Fragility",
    "Hazard",
    "Models",
    "NoSolutionError",
    "Problem",
    "ProblemError",
    "Progress",
    "Reliability",
    "ScalingFactors",
    "Sensitivity",
    "ServiceError",
    "YieldCoefficient",
    "analyze",
    "check",
    "evaluate",
    "fragility",
    "hazard",
    "load",
    "models",
    "reliability",
    "sample",
    "scaling_factors",
    "sensitivity",
    "yield_coefficient",
]

# Names load on first use: numba, gRPC and MLflow each take longer to import than most calls take to run.
_HOMES = {
    "quakeslope._analyses": ("analyze", "evaluate", "yield_coefficient"),
    "quakeslope._client": ("Client", "ServiceError"),
    "quakeslope._families.catalogue": ("models",),
    "quakeslope._families.factors": ("scaling_factors",),
    "quakeslope._families.results": ("Models", "ScalingFactors"),
    "quakeslope._files": ("load",),
    "quakeslope._hazard.assessment": ("hazard",),
    "quakeslope._hazard.results": ("Hazard",),
    "quakeslope._inspection": ("Check", "check"),
    "quakeslope._probability.fragility": ("fragility",),
    "quakeslope._probability.reliability": ("reliability", "sample"),
    "quakeslope._probability.results": ("Fragility", "Reliability", "Sensitivity"),
    "quakeslope._probability.sensitivity": ("sensitivity",),
    "quakeslope._problem": ("Problem",),
    "quakeslope._results": ("Analysis", "Progress", "YieldCoefficient"),
    "quakeslope_solvers.errors": ("NoSolutionError", "ProblemError"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(module), name))
    raise AttributeError(f"module 'quakeslope' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
