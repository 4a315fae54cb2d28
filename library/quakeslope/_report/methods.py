"""How an answer was found, in the words that a checking engineer needs."""

from collections.abc import Iterator, Sequence

from quakeslope._problem.model import Problem
from quakeslope_solvers.methods import METHODS
from quakeslope_solvers.section import Section, Support

# By the key of a material that calls for each.
_STRENGTHS = {
    "shansep": (
        "A SHANSEP strength is undrained: su = S σv′ OCR^m, or the least su if that is more, with OCR = 1 + POP / σv′ "
        "where a POP is given. σv′ counts the soil, ponds and surcharges over the base, and no line load, support or "
        "shaking."
    ),
    "power_curve": "A power curve is τ = a (σ′ + d)^b, taken at each base's own normal stress.",
    "shear_normal": "A tabulated envelope is straight between its points, and its last segment is extended.",
    "bedding": (
        "The bedding's angle is anticlockwise from +x. The bedding's c and φ apply where a slice's base is within the "
        "first stated angle of the bedding, and the material's own apply beyond the second stated angle. Between the "
        "two angles, c and tan φ vary linearly."
    ),
    "strength_factor": "A strength factor multiplies the shear strength of its material.",
}


def mechanics(problem: Problem) -> list[str]:
    """Its paragraphs."""
    strengths = (text for key, text in _STRENGTHS.items() if any(getattr(one, key) for one in problem.materials))
    supports = _supports(problem.section.supports) if problem.section and problem.section.supports else ()
    return [text for sentences in (_method(problem), strengths, supports) if (text := " ".join(sentences))]


def _method(problem: Problem) -> Iterator[str]:
    yield METHODS[problem.method].description
    if not (problem.slope and problem.slope.width):
        yield "The analysis is in plane strain."
    if problem.earthquake.wave:
        yield "The earthquake is pseudo-dynamic: a harmonic wave travels upward, and Fs is that of its worst instant."
    else:
        yield "Any earthquake is pseudo-static: kh and kv act on the weight of the soil."
    if problem.section:
        if problem.section.line_loads:
            yield "A line load acts at its point of the ground, and is not shaken."
        yield from _water(problem.section)


def _water(section: Section) -> Iterator[str]:
    others = "an ru or a piezometric line" if section.piezometric_lines else "an ru"
    if section.pore_pressure_grid:
        yield f"Pore pressure is interpolated in the grid, except in a material with {others}. Suction counts as zero."
        if section.water_table:
            yield "The water table gives only the ponds and the saturated weights."
    elif section.water_table:
        yield f"Pore pressure is hydrostatic under the water table, except in a material with {others}."
    if section.piezometric_lines:
        yield (
            "A piezometric line gives the pore pressure in the materials that name it. It makes no pond, and does not "
            "change any unit weight."
        )
    if section.water_rise:
        yield "The water rise moves the table and any piezometric lines. Outside ponds, the table stops at the ground."


def _supports(supports: Sequence[Support]) -> Iterator[str]:
    yield "A support acts as a point force where the slip surface cuts it, and is not shaken."
    if any(support.tension for support in supports):
        yield (
            "Its tension is the least of three capacities, divided by its spacing: the strength of the tendon; the "
            "pull-out resistance, which is the bond behind the slip surface; and the capacity of the head plus the "
            "bond in front of the slip surface. An axial support pulls along its own length, and a tangent support "
            "along the slip surface."
        )
    if any(support.interface_friction_angle is not None for support in supports):
        yield "A sheet's bond per m is 2 (adhesion + σv′ tan δ), with δ its interface friction angle."
    if any(support.shear for support in supports):
        yield (
            "A support's shear acts along the slip surface if its direction is `tangent`, and across the support if "
            "it is `normal`."
        )
    if not all(support.passive for support in supports):
        yield "An active support acts in full, as a known load on the mass: Fs does not divide its force."
    if any(support.passive for support in supports):
        yield "A passive support is mobilised with the soil: its force is divided by Fs."
    yield "Active and passive supports give the same answer only at Fs = 1."
