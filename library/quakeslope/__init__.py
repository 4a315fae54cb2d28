"""How likely is this slope to fail in an earthquake?

The names in `__all__` are the public API. Every module whose name starts with an underscore, and every
`quakeslope_*` package, is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from quakeslope._version import __version__ as __version__

if TYPE_CHECKING:
    from quakeslope._analyses.check.call import Check, check
    from quakeslope._analyses.displacement.call import Displacement, displacement
    from quakeslope._analyses.fragility.call import Fragility, fragility
    from quakeslope._analyses.reliability.call import Reliability, reliability, sample, sample_field
    from quakeslope._analyses.scaling.call import ScalingFactors, scaling_factors
    from quakeslope._analyses.sensitivity.call import Sensitivity, sensitivity
    from quakeslope._analyses.sliding.call import SlidingBlock, sliding_block
    from quakeslope._analyses.stability.call import Analysis, analyze, analyze_batch, evaluate
    from quakeslope._analyses.yielding.call import YieldCoefficient, yield_coefficient
    from quakeslope._formats.records.reading import read_record
    from quakeslope._models.listing import Models, models
    from quakeslope._parts import Progress
    from quakeslope._problem.loading import load
    from quakeslope._problem.model import Problem
    from quakeslope._projects.call import Project, read_project
    from quakeslope._regional.call import Hazard, hazard
    from quakeslope._service.client import Client
    from quakeslope._service.connection import ServiceError
    from quakeslope._shaking.motion import GroundMotion
    from quakeslope_solvers.errors import NoSolutionError, ProblemError

__all__ = [
    "Analysis",
    "Check",
    "Client",
    "Displacement",
    "Fragility",
    "GroundMotion",
    "Hazard",
    "Models",
    "NoSolutionError",
    "Problem",
    "ProblemError",
    "Progress",
    "Project",
    "Reliability",
    "ScalingFactors",
    "Sensitivity",
    "ServiceError",
    "SlidingBlock",
    "YieldCoefficient",
    "analyze",
    "analyze_batch",
    "check",
    "displacement",
    "evaluate",
    "fragility",
    "hazard",
    "load",
    "models",
    "read_project",
    "read_record",
    "reliability",
    "sample",
    "sample_field",
    "scaling_factors",
    "sensitivity",
    "sliding_block",
    "yield_coefficient",
]

# Names load on first use: numba, gRPC and MLflow each take longer to import than most calls take to run.
_HOMES = {
    "quakeslope._analyses.check.call": ("Check", "check"),
    "quakeslope._analyses.displacement.call": ("Displacement", "displacement"),
    "quakeslope._analyses.fragility.call": ("Fragility", "fragility"),
    "quakeslope._analyses.reliability.call": ("Reliability", "reliability", "sample", "sample_field"),
    "quakeslope._analyses.scaling.call": ("ScalingFactors", "scaling_factors"),
    "quakeslope._analyses.sensitivity.call": ("Sensitivity", "sensitivity"),
    "quakeslope._analyses.sliding.call": ("SlidingBlock", "sliding_block"),
    "quakeslope._analyses.stability.call": ("Analysis", "analyze", "analyze_batch", "evaluate"),
    "quakeslope._analyses.yielding.call": ("YieldCoefficient", "yield_coefficient"),
    "quakeslope._formats.records.reading": ("read_record",),
    "quakeslope._models.listing": ("Models", "models"),
    "quakeslope._parts": ("Progress",),
    "quakeslope._problem.loading": ("load",),
    "quakeslope._problem.model": ("Problem",),
    "quakeslope._projects.call": ("Project", "read_project"),
    "quakeslope._regional.call": ("Hazard", "hazard"),
    "quakeslope._service.client": ("Client",),
    "quakeslope._service.connection": ("ServiceError",),
    "quakeslope._shaking.motion": ("GroundMotion",),
    "quakeslope_solvers.errors": ("NoSolutionError", "ProblemError"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(module), name))
    raise AttributeError(f"module 'quakeslope' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
