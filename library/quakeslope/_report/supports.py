"""The tables of a section's supports, and of their forces on a slip surface."""

import math
from collections.abc import Iterator, Sequence

from quakeslope._problem.wording import PULL_LIMITS, support_tag
from quakeslope._report.blocks import NONE, Passage, ReportTable, number, points_text, table
from quakeslope_solvers.section import Support
from quakeslope_solvers.solution import SupportForce


def support_inputs(supports: Sequence[Support]) -> Iterator[ReportTable]:
    """Two tables, as one would not fit a page."""
    yield table(
        "Supports",
        ("No.", "Name", "Head (m)", "Tail (m)", "Length (m)", "Spacing (m)", "Action"),
        (
            (
                support_tag(index),
                one.name or NONE,
                points_text([one.head]),
                points_text([one.tail]),
                number(one._length, ".2f"),
                number(one.spacing),
                _action(one),
            )
            for index, one in enumerate(supports)
        ),
    )
    pull = ("Tension (kN)", "Direction", "Head capacity (kN)")
    bond = ("Bond (kN/m)", "Interface friction angle (°)", "Adhesion (kPa)", "Bond length (m)")
    unbonded = any(one.tension and not one._can_pull_out for one in supports)
    yield table(
        "Capacities of the supports",
        ("No.", *pull, *bond, "Shear (kN)", "Shear direction"),
        ((support_tag(index), *_capacities(one)) for index, one in enumerate(supports)),
        "The forces are for one anchor, nail or pile. The analysis divides them by the spacing."
        + (" A support with no bond cannot pull out." if unbonded else ""),
    )


def _action(support: Support) -> str:
    return "passive" if support.passive else "active"


def _capacities(support: Support) -> Iterator[str]:
    yield number(support.tension)
    yield support.direction if support.tension else NONE
    yield number((support.tension or None) if support.head_capacity is None else support.head_capacity)
    yield number(support.bond)
    yield number(support.interface_friction_angle)
    yield NONE if support.interface_friction_angle is None else number(support.adhesion)
    yield (
        number(support._length, ".2f")
        if support._can_pull_out and not support.bond_length
        else number(support.bond_length)
    )
    yield number(support.shear or None)
    yield support.shear_direction if support.shear else NONE


def support_forces(supports: Sequence[Support], forces: Sequence[SupportForce]) -> Iterator[Passage]:
    if not supports:
        return
    if not forces:
        yield "No support acts on this slip surface."
        return
    has_shear, has_tension = any(one.shear for one in forces), any(supports[one.support].tension for one in forces)
    rows = [
        (
            support_tag(one.support),
            one.name or NONE,
            _action(supports[one.support]),
            f"{one.x:z.2f}",
            f"{one.y:z.2f}",
            f"{math.dist(supports[one.support].head, (one.x, one.y)):.2f}",
            f"{one.tension:,.1f}" if has_tension else NONE,
            PULL_LIMITS[one.limited_by] if one.limited_by else NONE,
            f"{one.shear:,.1f}" if has_shear else NONE,
            f"{-one.horizontal_load:z,.1f}",
            f"{one.vertical_load:z,.1f}",
        )
        for one in forces
    ]
    note = (
        "Tension and shear are what a support can give at its cut, per m of slope. The last two columns are its force "
        "on the mass, which for a passive support is divided by Fs."
    )
    if idle := sorted(set(range(len(supports))) - {one.support for one in forces}):
        note += f" Not acting on this surface: {', '.join(map(support_tag, idle))}."
    cut = ("x (m)", "y (m)", "From the head (m)")
    given = ("Tension (kN/m)", "Limited by", "Shear (kN/m)")
    headers = ("No.", "Name", "Action", *cut, *given, "Into the slope (kN/m)", "Downward (kN/m)")
    yield table("Forces of the supports, from the exit to the entry", headers, rows, note)
