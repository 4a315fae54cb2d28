"""The library's calls, answered by a running service."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from quakeslope._analyses.displacement.call import Displacement
from quakeslope._analyses.displacement.data import LIMITS
from quakeslope._analyses.fragility.call import Fragility
from quakeslope._analyses.fragility.data import KH_LEVELS
from quakeslope._analyses.reliability.call import Reliability
from quakeslope._analyses.scaling.call import ScalingFactors
from quakeslope._analyses.sensitivity.call import Sensitivity
from quakeslope._analyses.stability.call import Analysis
from quakeslope._analyses.yielding.call import YieldCoefficient
from quakeslope._models.listing import Models
from quakeslope._parts import ProgressCallback
from quakeslope._problem.loading import Source, load_quietly
from quakeslope._regional.call import Hazard
from quakeslope._regional.options import PerLevel
from quakeslope._regional.tables.reading import TableSource
from quakeslope._service.connection import Connection, ConnectionOptions
from quakeslope._service.hazard import HazardBatch, ask_hazard
from quakeslope._service.rpcs import RPCS
from quakeslope._service.security import DEFAULT_ADDRESS, File


class Client:
    """A connection to `quakeslope serve`, which threads may share.

    Its methods take, return and raise what the functions of the same names do. Files are read here, not
    on the server. A failure of the service itself raises `ServiceError`.

    The bearer token is `token`, the first line of `token_file`, or QUAKESLOPE_TOKEN. It leaves this machine only
    under TLS, unless `insecure` is set. `tls` trusts the usual authorities and `tls_ca` those in a PEM file;
    `tls_cert` and `tls_key` are the client's own certificate. Any of these turns TLS on.

    A call is tried again up to `retries` times while the server is absent, stopping or busy. `timeout` is the
    deadline of each call in seconds, retries included.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        token_file: File | None = None,
        tls: bool = False,
        tls_ca: File | None = None,
        tls_cert: File | None = None,
        tls_key: File | None = None,
        insecure: bool = False,
        timeout: float | None = None,
        retries: int = 4,
    ) -> None:
        self.address = address
        files = {"token_file": token_file, "tls_ca": tls_ca, "tls_cert": tls_cert, "tls_key": tls_key}
        options = {**files, "tls": tls, "insecure": insecure, "timeout": timeout, "retries": retries}
        self._connection = Connection(address, token, ConnectionOptions._checked(options))

    def analyze(self, problem: Source) -> Analysis:
        """Find the exact factor of safety at the problem's own values."""
        return self._call("Analyze", locals())

    def reliability(
        self,
        problem: Source,
        samples: int | None = None,
        seed: int = 0,
        estimator: str = "auto",
        threshold: float = 1.0,
        *,
        sampling: str = "random",
        target_cov: float | None = None,
        consequences: int = 0,
        hold_surface: bool = False,
        progress: ProgressCallback | None = None,
    ) -> Reliability:
        """Estimate the probability that Fs < `threshold`. An exception in `progress` cancels the work."""
        return self._call("EstimateReliability" if progress is None else "StreamReliability", locals())

    def yield_coefficient(self, problem: Source) -> YieldCoefficient:
        """Find the kh at which the factor of safety is 1."""
        return self._call("FindYieldCoefficient", locals())

    def scaling_factors(self, problem: Source, source: str = "surrogate") -> ScalingFactors:
        """Split the factor of safety into its pseudo-static value and the wave's two factors."""
        return self._call("GetScalingFactors", locals())

    def sensitivity(
        self,
        problem: Source,
        samples: int = 100_000,
        seed: int = 0,
        estimator: str = "auto",
        threshold: float = 1.0,
        *,
        progress: ProgressCallback | None = None,
    ) -> Sensitivity:
        """Rank the random variables by their effect. `progress` hears only of the start and the end."""
        return self._call("AnalyzeSensitivity", locals())

    def fragility(
        self,
        problem: Source,
        kh: Sequence[float] = KH_LEVELS,
        samples: int = 100_000,
        seed: int = 0,
        estimator: str = "auto",
        threshold: float = 1.0,
        *,
        limit: float | None = None,
        progress: ProgressCallback | None = None,
    ) -> Fragility:
        """Estimate the failure probability at each kh, in g. `progress` hears only of the start and the end."""
        return self._call("EstimateFragility", locals())

    def displacement(
        self,
        problem: Source,
        limits: Sequence[float] = LIMITS,
        samples: int = 100_000,
        seed: int = 0,
        estimator: str = "auto",
        years: float = 50.0,
        *,
        progress: ProgressCallback | None = None,
    ) -> Displacement:
        """Estimate the chance of moving past each limit, in m. `progress` hears only of the start and the end."""
        return self._call("EstimateDisplacement", locals())

    def hazard(
        self,
        table: TableSource,
        *,
        level_ratios: PerLevel | None = None,
        distribution_factor: float = 1.0,
        strength_reduction: PerLevel | float | None = None,
        samples: int = 10_000,
        seed: int = 0,
        estimator: str = "auto",
        kv_direction: str = "downward",
        yield_coefficient: bool = False,
        displacement: str | bool | None = None,
        magnitude: float | None = None,
        columns: Mapping[str, str] | None = None,
        encoding: str | None = None,
        progress: ProgressCallback | None = None,
    ) -> Hazard:
        """Assess every slope unit at each level. A long table goes as several calls, each with its own timeout."""
        arguments, rpc = locals(), RPCS["AssessHazard"]
        options = {key: arguments[key] for key in rpc.options.model_fields}
        servers = set()  # the parts may go to replicas that differ

        def call(request: dict[str, Any], report: ProgressCallback | None) -> list[HazardBatch]:
            batches, versions = self._connection.call(rpc, request, report)
            servers.add(versions)
            return batches

        result = ask_hazard(call, table, progress, columns, encoding, **options)
        return result._about(server="; ".join(sorted(servers)) or None)

    def models(self) -> Models:
        """List the models in the server's store."""
        return self._connection.call(RPCS["ListModels"], {}, None).results[0]

    def close(self) -> None:
        """Cancel any running calls, and disconnect."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _call(self, name: str, arguments: dict[str, Any]) -> Any:
        """Send a method's arguments, which have the names of the request's fields."""
        rpc = RPCS[name]
        # Checked here too, because a message cannot hold a misspelt key or text in place of a number.
        problem = load_quietly(arguments["problem"])
        options = rpc.options._checked({key: arguments[key] for key in rpc.options.model_fields})
        request = {"problem": problem.to_dict(), **options.to_dict()}
        results, versions = self._connection.call(rpc, request, arguments.get("progress"))
        return results[0]._about(problem, options if options.to_dict() else None, server=versions)
