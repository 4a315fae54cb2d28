"""What an assessment takes for granted where its table is silent."""

from collections.abc import Iterator, Sequence

from quakeslope._regional.options import HazardOptions
from quakeslope._regional.rules import KH_PER_PGA, KV_PER_KH
from quakeslope._regional.slope_unit import SlopeUnit

KV_DIRECTIONS = {"downward": "downward", "upward": "upward", "worse": "in whichever direction gives the lower Fs"}


def assumptions_of(slopes: Sequence[SlopeUnit], options: HazardOptions) -> Iterator[str]:
    def some(count: int) -> str:
        return "all units" if count == len(slopes) else f"{count:,} of {len(slopes):,} units"

    uniform = [unit for unit in slopes if not unit.problem]
    if dry := sum(unit.ru is None and unit.water_depth is None for unit in uniform):
        yield f"With no ru and no water_depth, {some(dry)} were taken as dry."
    if any(unit.has_water_table for unit in uniform):
        yield "A water table follows the ground at its depth, with hydrostatic pressure under it."
    if unfounded := sum(unit.foundation_depth is None for unit in uniform):
        yield f"With no foundation_depth, the firm base of {some(unfounded)} was put one slope height under the toe."
    if any(unit.pgas for unit in slopes):
        yield "The table's PGAs are those at the site, and take no site factor."
        yield f"kh is {KH_PER_PGA:g} × PGA × the distribution factor."
    if unrated := sum(unit.susceptibility is None for unit in slopes):
        yield f"With no susceptibility, {some(unrated)} have a stability but no hazard class."
    yield f"kv is kh / {1 / KV_PER_KH:g}, {KV_DIRECTIONS[options.kv_direction]}."
    if options.displacement:
        yield f"A displacement is that of a rigid block under the level's PGA, by {options.displacement}."
