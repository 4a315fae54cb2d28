"""The answers of the probabilistic analyses."""

from collections.abc import Iterator
from decimal import ROUND_UP, Context

from quakeslope._figures.subject import Subject
from quakeslope._probability.details import Consequences, DesignPoint
from quakeslope._probability.results import Fragility, Reliability, Sensitivity
from quakeslope._report.blocks import NONE, Answer, Block, Headline, Table, facts, number, table
from quakeslope._report.mechanisms import is_upper_bound, loading
from quakeslope._summary import Interval, fs_text, probability_parts, probability_text
from quakeslope._wording import counted, significant, unit_of

_MOMENTS = ("mean", "std", "p05", "median", "p95")


def _event(threshold: float) -> str:
    return "the slope fails" if threshold == 1 else f"the factor of safety is under {threshold:g}"


def _meaning(subject: Subject) -> str:
    given = " on the given surface, the only one tried" * bool(subject.problem.surface)
    bound = " The method's Fs is an upper bound, so the true probability may be higher."
    return (
        f"Failure means a factor of safety under {subject.result.threshold:g}{given}. "
        f"The probability takes the loads as given: it is no yearly rate.{bound * is_upper_bound(subject)}"
    )


def _bound(probability: float, interval: Interval) -> str:
    """What can be said when no sample failed, or every one did. It is rounded outward."""
    gap = 1 - interval.low if probability else interval.high
    gap = float(Context(prec=2, rounding=ROUND_UP).create_decimal_from_float(gap))
    return f"{'over' if probability else 'under'} {probability_parts(1 - gap if probability else gap, None)[0]}"


def _estimate(subject: Subject, interval: Interval | None) -> tuple[str, Headline]:
    """Where nothing failed, the answer is the interval's upper end, and never a probability of 0."""
    result = subject.result
    probability, event = result.failure_probability, f"{_event(result.threshold)} {loading(subject)}"
    if interval and probability in (0, 1):
        bound = _bound(probability, interval)
        seen = f"{'Every' if probability else 'No'} sample failed"
        sentence = f"{seen}. With 95 % confidence, the probability that {event} is {bound}."
        return sentence, Headline("Failure probability", bound, "the end of the 95 % interval")
    value, ends = probability_parts(probability, interval)
    close = interval is None or interval.high < 2 * interval.low
    sentence = f"The probability that {event} is {'about ' * (not interval)}{value}"
    if not close:
        sentence = f"The probability that {event} is from {ends}, with a best estimate of {value}."
    elif unsolved := getattr(result, "unsolved", 0):
        sentence += f". With its {counted(unsolved, 'unsolved sample')}, the interval is {ends}."
    elif 1e-12 < probability < 0.2:
        sentence += f", or {'about ' * bool(interval)}1 in {significant(1 / probability, 2)}."
    else:
        sentence += "."
    return sentence, Headline("Failure probability", value, f"95 % interval {ends}" if ends else "no interval")


def reliability(subject: Subject) -> Answer:
    result: Reliability = subject.result
    sentence, first = _estimate(subject, None if result.distribution else result.confidence_interval)
    if result.distribution:
        ends = probability_parts(result.failure_probability, result.confidence_interval)[1]
        first = first._replace(note=f"{ends} with the quadrature's error")
    elif result.estimator == "form":
        first = first._replace(note="a first-order approximation, with no interval")
    headlines = [first]
    if result.reliability_index is not None:
        headlines.append(Headline("Reliability index", f"{result.reliability_index:z.2f}", "−Φ⁻¹(Pf)"))
    if result.mean_fs is not None:
        headlines.append(Headline("Mean factor of safety", f"{result.mean_fs:.2f}", f"std {result.std_fs:.2g}"))
    if subject.analysis:
        headlines.append(
            Headline("Fs at the stated values", fs_text(subject.analysis.factor_of_safety), "nothing random")
        )
    details: list[Block] = [_counts(result), *_design_points(result.design_points)]
    if result.consequences:
        details += _consequences(result.consequences)
    return Answer(sentence, _meaning(subject), headlines, details)


def _counts(result: Reliability) -> Table:
    held, kind = result.held_surface, "weighted samples" if result.estimator == "rare_event" else "samples"
    missed = f"; it misses {100 * held.missed:z.0f} % of the probability" if held and held.missed is not None else ""
    pairs = {
        "Failures": f"{result.failures:,} of {result.samples:,} {kind}" * bool(result.samples),
        "Samples with no solution": f"{result.unsolved:,}" * bool(result.samples),
        "Standard error over Pf": result.cov and f"{100 * result.cov:.2g} %",
        "Reliability index, from Pf": result.reliability_index and f"{result.reliability_index:z.2f}",
        "Index if Fs were normal": result.normal_index and f"{result.normal_index:z.2f}",
        "Index if Fs were lognormal": result.lognormal_index and f"{result.lognormal_index:z.2f}",
        "Pf on one held surface": held
        and probability_text(held.failure_probability, held.confidence_interval) + missed,
        "No admissible root": result.rootless and f"in {result.rootless._text(result.estimator)}",
    }
    return facts("Estimate", ((name, str(value or "")) for name, value in pairs.items()))


def _design_points(points: tuple[DesignPoint, ...]) -> Iterator[Table]:
    for index, point in enumerate(points[:4], 1):
        yield table(
            f"Design point {index} of {len(points)}, with a reliability index of {point.reliability_index:.2f}",
            ("Parameter", "Unit", "Value", "Normal score", "Importance, α²"),
            (
                (name, unit_of(name), f"{at.value:.4g}", f"{at.score:z.2f}", f"{100 * at.importance:.0f} %")
                for name, at in sorted(point.parameters.items(), key=lambda item: (-item[1].importance, item[0]))
            ),
        )


def _consequences(found: Consequences) -> Iterator[Table]:
    groups = [(name, one) for name, one in (("failures", found.among_failures), ("samples", found.among_all)) if one]
    quantities = (
        ("area", "Area (m²)", ",.1f"),
        ("volume", "Volume (m³)", ",.0f"),
        ("critical_time", "Instant (s)", ".3f"),
    )
    volume = found.expected_volume
    also = "" if volume is None else f", and the expected volume {significant(volume, 3)} m³"
    yield table(
        "The slide",
        ("Quantity", "Among", "Mean", "Std", "5 %", "Median", "95 %"),
        (
            (title, f"{slides.samples:,} {name}", *(f"{getattr(spread, key):{form}}" for key in _MOMENTS))
            for field, title, form in quantities
            for name, slides in groups
            if (spread := getattr(slides, field))
        ),
        f"The expected area, Pf times the mean among failures, is {significant(found.expected_area, 3)} m²{also}.",
    )
    name, slides = groups[0]
    yield table(
        f"Critical surfaces of {slides.samples:,} {name}",
        ("Share", "95 % interval", "Exit x (m)", "Entry x (m)", "Lowest level (m)", "Mean area (m²)", "Mean Fs"),
        (
            (
                *probability_parts(one.share, one.confidence_interval),
                *(f"{value:z.1f}" for value in (points[0][0], points[-1][0], min(y for _, y in points))),
                f"{one.mean_area:,.1f}",
                f"{one.mean_fs:.2f}",
            )
            for one in slides.surfaces
            if (points := one.surface.points)
        ),
    )


def sensitivity(subject: Subject) -> Answer:
    result: Sensitivity = subject.result
    ranked = sorted(result.parameters.items(), key=lambda item: (-item[1].total_index, item[0]))
    (name, leader), (estimate, first) = ranked[0], _estimate(subject, result.confidence_interval)
    rivals = [other for other, one in ranked[1:] if one.total_index_interval.high >= leader.total_index_interval.low]
    share = f"{100 * leader.total_index:.0f} %"
    close = f" The samples cannot rank it against {', '.join(rivals[:3])}." * bool(rivals)

    def index(value: float, interval: Interval) -> tuple[str, str]:
        return f"{value:z.2f}", f"{interval.low:z.2f} to {interval.high:z.2f}"

    details = table(
        "Influence of each variable",
        ("Parameter", "Total index", "95 % interval", "First order", "95 % interval", "Reliability index at +1 std"),
        (
            (
                name,
                *index(one.total_index, one.total_index_interval),
                *index(one.first_order_index, one.first_order_index_interval),
                number(one.reliability_index_shift, "+z.2f"),
            )
            for name, one in ranked
        ),
        "The last column is the change in the index when the variable's whole distribution moves up by its own std.",
    )
    return Answer(
        f"The factor of safety depends most on {name}, which has a part in {share} of its variance.{close}",
        f"{estimate} {_meaning(subject)}",
        [
            Headline("Leading total index", share, name),
            first,
            Headline("Reliability index", number(result.reliability_index, "z.2f")),
        ],
        [details],
    )


def fragility(subject: Subject) -> Answer:
    result: Fragility = subject.result
    points = sorted(zip(result.kh, result.failure_probability, result.confidence_interval, strict=True))
    ends = [
        f"{probability_parts(p, interval)[0] if 0 < p < 1 else _bound(p, interval)} at a kh of {kh:g} g"
        for kh, p, interval in dict.fromkeys((points[0], points[-1]))
    ]
    headlines = [Headline("Samples", f"{result.samples:,}", f"at each of {len(points)} values of kh")]
    if fit := result.fit:
        beyond = "" if points[0][0] <= fit.median <= points[-1][0] else "; extrapolated"
        headlines[:0] = [
            Headline("Median capacity", f"{fit.median:.3f} g", f"the fit's kh for 50 %{beyond}"),
            Headline("Dispersion", f"{fit.dispersion:.3f}", f"the fit is within {fit.max_error:.3f} of each Pf"),
        ]
    rows = zip(
        result.kh, result.failure_probability, result.confidence_interval, result.failures, result.unsolved, strict=True
    )
    details = table(
        "Probability at each kh",
        ("kh (g)", "Failure probability", "95 % interval", "Failures", "No solution"),
        (
            (f"{kh:g}", *probability_parts(p, interval), f"{failures:,}", f"{unsolved:,}" if unsolved else NONE)
            for kh, p, interval, failures, unsolved in rows
        ),
    )
    return Answer(
        f"The probability that {_event(result.threshold)} is {', and '.join(ends)}.",
        _meaning(subject),
        headlines,
        [details],
    )
