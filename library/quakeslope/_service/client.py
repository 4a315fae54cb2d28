"""The library's calls, answered by a running service."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from numpy.typing import ArrayLike

from quakeslope._analyses.displacement.call import Displacement
from quakeslope._analyses.displacement.data import LIMITS
from quakeslope._analyses.fragility.call import Fragility
from quakeslope._analyses.fragility.data import KH_LEVELS
from quakeslope._analyses.reliability.call import Reliability
from quakeslope._analyses.scaling.call import ScalingFactors
from quakeslope._analyses.sensitivity.call import Sensitivity
from quakeslope._analyses.stability.call import Analysis, Outcome
from quakeslope._analyses.yielding.call import YieldCoefficient
from quakeslope._models.listing import Models
from quakeslope._parts import ProgressCallback
from quakeslope._problem.loading import Source, load_quietly
from quakeslope._regional.call import Hazard
from quakeslope._regional.options import PerLevel
from quakeslope._regional.tables.reading import TableSource
from quakeslope._service.connection import Connection, ConnectionOptions
from quakeslope._service.hazard import ask_hazard
from quakeslope._service.rpcs import RPCS
from quakeslope._service.security import DEFAULT_ADDRESS, File
from quakeslope._service.studies import ask_batch, ask_evaluation
from quakeslope_solvers.arrays import Floats


class Client:
    """A connection to `quakeslope serve` at `address`, written as HOST:PORT.

    Threads may share one. Use it in a `with` block, or call `close`.

    Its methods take, return and raise what the functions of the same names do. Files are read here, not
    on the server. A failure of the service itself raises `ServiceError`. An exception in a `progress` callback
    cancels the work.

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

    def analyze_batch(self, problems: Iterable[Source], *, progress: ProgressCallback | None = None) -> list[Outcome]:
        """Analyze many problems. A long list goes as several calls, each with its own timeout."""
        parts = _Parts(self._connection, "AnalyzeBatch")
        outcomes = ask_batch(parts.call, problems, progress)
        return [one._about(server=parts.versions) if isinstance(one, Analysis) else one for one in outcomes]

    def evaluate(
        self, problem: Source, values: Mapping[str, ArrayLike], *, progress: ProgressCallback | None = None
    ) -> Floats:
        """Find the exact Fs of many samples. Long arrays go as several calls, each with its own timeout."""
        return ask_evaluation(_Parts(self._connection, "Evaluate").call, problem, values, progress)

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
        model_version: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> Reliability:
        """Estimate the probability that Fs < `threshold`."""
        return self._call("EstimateReliability", locals())

    def yield_coefficient(self, problem: Source) -> YieldCoefficient:
        """Find the kh at which the factor of safety is 1."""
        return self._call("FindYieldCoefficient", locals())

    def scaling_factors(
        self, problem: Source, source: str = "surrogate", *, model_version: int | None = None
    ) -> ScalingFactors:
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
        model_version: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> Sensitivity:
        """Rank the random variables by their effect."""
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
        model_version: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> Fragility:
        """Estimate the failure probability at each kh, in g."""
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
        model_version: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> Displacement:
        """Estimate the chance of moving past each limit, in m."""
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
        arguments, parts = locals(), _Parts(self._connection, "AssessHazard")
        options = {key: arguments[key] for key in RPCS["AssessHazard"].options.model_fields}
        return ask_hazard(parts.call, table, progress, columns, encoding, **options)._about(server=parts.versions)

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


class _Parts:
    """The calls that one long question is sent as. They may go to replicas that differ."""

    def __init__(self, connection: Connection, name: str) -> None:
        self._connection, self._rpc = connection, RPCS[name]
        self._servers: set[str] = set()

    def call(self, request: dict[str, Any], progress: ProgressCallback | None) -> list[Any]:
        results, versions = self._connection.call(self._rpc, request, progress)
        self._servers.add(versions)
        return results

    @property
    def versions(self) -> str | None:
        return "; ".join(sorted(self._servers)) or None
