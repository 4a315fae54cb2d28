"""The answers of the exact analyses."""

from collections.abc import Iterator

from quakeslope._figures.charts import wavelength_ratio
from quakeslope._figures.mechanics import block_means
from quakeslope._figures.subject import Subject
from quakeslope._report.blocks import Answer, Block, Headline, Table, facts, number, sentence_case, table
from quakeslope._results import Analysis
from quakeslope._summary import fs_text
from quakeslope._wording import counted, decimals_for, earthquake_text, point_text
from quakeslope_solvers.methods import METHODS, Kind
from quakeslope_solvers.solution import SlipSurface

_SLICE_COLUMNS = {
    "x": "x (m)",
    "y": "y (m)",
    "base_length": "Length (m)",
    "base_angle": "Angle (°)",
    "weight": "Weight (kN/m)",
    "cohesion": "c (kPa)",
    "friction_angle": "φ (°)",
    "pore_pressure": "u (kPa)",
    "normal_stress": "σ′ (kPa)",
    "shear_stress": "τ (kPa)",
}
_SYMBOLS = "On the base, u is the pore pressure, σ′ the effective normal stress, and τ the mobilised shear stress."


def loading(subject: Subject) -> str:
    """The condition that an answer holds under, to end a sentence."""
    quake, names = subject.problem.earthquake, [one.parameter for one in subject.problem.random_variables]
    random = hasattr(subject.result, "failure_probability") and {"earthquake.kh", "earthquake.kv"} & set(names)
    if random or quake.kh or quake.kv:
        return "in the stated earthquake"
    return "with no earthquake"


def is_upper_bound(subject: Subject) -> bool:
    """Whether the method is one of limit analysis, which finds its own mechanism."""
    return METHODS[subject.problem.method].kind is Kind.LIMIT_ANALYSIS


def check(subject: Subject) -> Answer:
    result, problem = subject.result, subject.problem
    return Answer(
        "The problem is valid. It has not been solved.",
        "Compare the section and the inputs below with the site's drawings and tests.",
        [
            Headline("Materials", f"{len(result.materials)}"),
            Headline("Random variables", f"{len(result.random_variables)}"),
            Headline("Seismic coefficient", f"{problem.earthquake.kh:g} g", earthquake_text(problem.earthquake)),
        ],
    )


def _fs_sentence(subject: Subject, about: str = "") -> str:
    fs, where = subject.result.factor_of_safety, " on the given surface" * bool(subject.problem.surface)
    verdict = ": under 1, so the slope fails" * (fs < 1)
    return f"The factor of safety{where} is {about}{fs_text(fs)} {loading(subject)}{verdict}."


def _proviso(subject: Subject) -> str:
    problem = subject.problem
    given = " No other surface was tried, and another may be weaker." * bool(problem.surface)
    bound = " It gives an upper bound: the true value may be lower." * is_upper_bound(subject)
    random = " Its random variables play no part." * bool(problem.random_variables)
    return f"{sentence_case(METHODS[problem.method].title)}, at the values in the problem.{random}{given}{bound}"


def analysis(subject: Subject) -> Answer:
    result: Analysis = subject.result
    headlines = [Headline("Factor of safety", fs_text(result.factor_of_safety), METHODS[result.method].title)]
    if result.volume is not None:
        headlines.append(Headline("Sliding volume", f"{result.volume:,.0f} m³"))
    headlines.append(Headline("Sliding area", f"{result.area:,.1f} m²", "in the section"))
    if result.critical_time is not None:
        headlines.append(Headline("Worst instant", f"{result.critical_time:.3f} s", "in the wave's first period"))
    details = [*_mechanism(result), *_blocks(result)]
    return Answer(_fs_sentence(subject), _proviso(subject), headlines, details, list(_slices(result)))


def yield_coefficient(subject: Subject) -> Answer:
    found, own = subject.result.yield_coefficient, subject.problem.earthquake.kh
    sentence = f"The slope starts to slide at a seismic coefficient of {found:.3f} g"
    if own:
        sentence += f", {'above' if found > own else 'so it does not withstand'} the stated {own:g} g"
    headlines = [Headline("Yield coefficient", f"{found:.3f} g", "the kh at which Fs is 1")]
    for name, kh in {"Fs unshaken": 0.0, **({f"Fs at {own:g} g": own} if own else {})}.items():
        if solved := subject.at(kh):
            headlines.append(Headline(name, fs_text(solved.factor_of_safety)))
    return Answer(
        f"{sentence}." if found else "The slope fails with no horizontal shaking: its yield coefficient is 0.",
        _proviso(subject),
        headlines,
        [facts("Slip surface at yield", _surface_facts(subject.result.surface))],
    )


def scaling_factors(subject: Subject) -> Answer:
    result, wave = subject.result, subject.problem.earthquake.wave
    source = {
        "surrogate": "Predicted by a family model: see its errors under Verification.",
        "chart": "The exact pseudo-static Fs, scaled by the published formulas.",
    }
    return Answer(
        _fs_sentence(subject, "" if result.source == "exact" else "about "),
        source.get(result.source) or _proviso(subject),
        [
            Headline("Pseudo-static Fs", fs_text(result.pseudo_static_fs)),
            Headline(
                "× phase factor", f"{result.phase_factor:.3f}", f"λ/H {wavelength_ratio(subject):.3g}" if wave else ""
            ),
            Headline("× amplification factor", f"{result.amplification_factor:.3f}"),
            Headline("= factor of safety", fs_text(result.factor_of_safety)),
        ],
    )


def _surface_facts(surface: SlipSurface) -> Iterator[tuple[str, str]]:
    decimals = decimals_for(surface)
    yield "Exit (lower end)", f"{point_text(surface.points[0], decimals)} m"
    yield "Entry (upper end)", f"{point_text(surface.points[-1], decimals)} m"
    if circle := surface.circle:
        yield "Circle", f"centre {point_text((circle.x, circle.y), decimals)} m, radius {circle.radius:.{decimals}f} m"
    elif spiral := surface.spiral:
        pole = point_text((spiral.x, spiral.y), decimals)
        yield "Log spiral", f"pole {pole} m, radius {spiral.radius:.{decimals}f} m at the entry"
    else:
        yield "Polyline (m)", " ".join(point_text(point, decimals) for point in surface.points)
    if horn := surface.horn:
        yield "Horn", f"{horn.width:,.2f} m wide, with a plane insert of {horn.insert_width:,.2f} m"


def _mechanism(result: Analysis) -> Iterator[Block]:
    pairs = list(_surface_facts(result.surface))
    if rock := result.equivalent_strength:
        pairs.append(("Fitted strength", f"c {rock.cohesion:,.1f} kPa, φ {rock.friction_angle:.2f}° ({rock.fit})"))
    if ends := result.end_stresses:
        pairs.append(("Normal stress", f"{ends.exit:z.2f} kPa at the exit, {ends.entry:z.2f} kPa at the entry"))
    if levels := result.wave_levels:
        pairs.append(("Wave", f"datum at elevation {levels.datum:g} m, crest at {levels.crest:g} m"))
    yield facts("Slip surface", pairs)


def _blocks(result: Analysis) -> Iterator[Table]:
    if not result.blocks:
        return
    keys, rows = ("base_angle", "cohesion", "friction_angle", "pore_pressure", "normal_stress", "shear_stress"), []
    for block, means in zip(result.blocks, block_means(result, *keys).T, strict=True):
        own = result.slices[block.first_slice :][: block.slice_count]
        sums = (sum(getattr(piece, key) for piece in own) for key in ("base_length", "weight"))
        rows.append((own[0].material, *(f"{value:z,.1f}" for value in (*sums, *means, block.thrust))))
    yield Table(
        f"{counted(len(rows), 'block')}, from the exit to the entry",
        ("Material", *(_SLICE_COLUMNS[key] for key in ("base_length", "weight", *keys)), "Thrust (kN/m)"),
        rows,
        f"{_SYMBOLS} The thrust is passed on toward the exit, along the base; a negative one as zero.",
    )


def _slices(result: Analysis) -> Iterator[Table]:
    if result.slices and not result.blocks:
        yield table(
            f"{counted(len(result.slices), 'slice')}, from the exit to the entry",
            ("Material", *_SLICE_COLUMNS.values()),
            ((one.material, *(number(getattr(one, key), "z,.2f") for key in _SLICE_COLUMNS)) for one in result.slices),
            _SYMBOLS,
        )
