"""Where searches start. The table depends on the slope's shape alone, and benchmarks/horn_search.py checks it."""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats, Records, record_type
from quakeslope_solvers.horn.families import BELOW_TOE, FLATTEST, NARROW, SLOPE, WITHIN_FACE
from quakeslope_solvers.jit import kernel

# A start is the best of the seeds `first` to `last`. A descent from it pays only if it is within `margin` of the
# least Fs so far, and only under the loading that `when` names.
START = record_type("margin", "when family first last")
ALWAYS, WAVE, SHORT_WAVE, LEVEL_GROUND_SLIDES, WORSE_BELOW_CREST = range(5)

# Pairs of setback and opening.
_CURVED = ((0.2, -1.3), (0.5, -0.7), (1.0, -1.0), (1.1, -0.5), (1.5, -0.1), (1.5, -0.8))
_PLANE = tuple((setback, FLATTEST) for setback in (0.4, 0.9, 1.4, 1.8))
_USUAL_DEPTH = 3.0  # under the toe; a deeper base gets starts of its own
_SHALLOW = 0.1  # a base less deep under the toe gets a start that touches it

_SHORT_WAVE_LAG = 2.0  # a wave is short if it lags by more rad than this over the slope's height


class Starts(NamedTuple):
    table: Records
    seeds: Floats  # (seeds, 4)


@lru_cache(maxsize=64)
def starts_for(run: float, depth: float, width: float) -> Starts:
    """All three are in units of the slope's height."""
    table: list[tuple[float, int, int, int, int]] = []
    seeds: list[tuple[float, ...]] = []

    def add(when: int, family: int, margin: float, points: Iterable[tuple[float, ...]]) -> None:
        first = len(seeds)
        seeds.extend(points)
        table.append((margin, when, family, first, len(seeds)))

    def ends(length: float) -> float:
        return 0.5 * math.log(min(0.8 * length / min(0.5 * width, 3 * length), 1.0))

    def on_slope(drop: float, shapes: tuple[tuple[float, float], ...]) -> list[tuple[float, ...]]:
        return [(*shape, math.log(drop), ends(drop * face)) for shape in shapes]

    face = math.hypot(1, run)
    top = min(1.0, 2 * width / face)  # about the largest drop that the width leaves room for
    add(ALWAYS, SLOPE, math.inf, on_slope(top, _CURVED))
    if top < 1:
        add(ALWAYS, SLOPE, 0.3, on_slope(1.0, _CURVED))
    if width < 1.5 * face:
        add(ALWAYS, NARROW, 0.3, product((0.0, 0.5, 1.1), (-1.2, -0.5), [0.0], [0.0]))
        add(ALWAYS, NARROW, 0.2, [(*shape, 0.0, 0.0) for shape in _PLANE])
    add(SHORT_WAVE, SLOPE, 0.2, on_slope(top, _PLANE))
    if run < 0.6 and width < math.inf:  # a slab torn from the top of a steep face
        add(SHORT_WAVE, NARROW, 0.3, product((0.6, 1.1), [FLATTEST], (-0.5, -1.0), (0.0, 0.6)))
    if depth < _SHALLOW:  # no room for a start below the toe, but the base still holds a basin
        add(SHORT_WAVE, SLOPE, 0.15, product((0.6, 1.0, 1.4), [0.0], [math.log(top)], [ends(0.4 * top * face)]))
    for share in (0.55, 0.25):
        add(WAVE, SLOPE, 0.25, on_slope(share * top, _CURVED))
    deepest = min(depth, 0.6 * width)
    usual = min(deepest, _USUAL_DEPTH)
    # A wave gives Fs one basin for each wavelength of depth.
    reaches = dict.fromkeys((0.7 * usual, 0.45 * usual), SHORT_WAVE)
    reaches |= dict.fromkeys((0.25 * usual, usual, min(deepest, _USUAL_DEPTH * face), deepest), ALWAYS)
    if depth:
        for reach in sorted(reaches, reverse=True):
            level, wide = 0.5 * math.log(reach / depth), ends(run + 1 + 2 * reach)
            add(reaches[reach], BELOW_TOE, 0.25, product((1.0, 1.6, 2.2), [level], (0.3, 0.8), [wide]))
    # A long slab of the ground behind the crest.
    sizes = (0.0, -0.7) if width < 2 else (0.0, -0.7, -1.4)
    add(LEVEL_GROUND_SLIDES, NARROW, 0.25, product((2.6, 3.2), (-2.1, -1.8), sizes, [0.0 if width < 2 else 0.1]))
    for size, heights in product((0.0, -0.7, -1.6), ((0.0, 0.25), (0.5, 0.75))):
        add(WORSE_BELOW_CREST, WITHIN_FACE, 0.3, product(heights, (-1.3, -0.6), [size], [0.5]))
    return Starts(np.array(table, START), np.array(seeds))


@kernel
def is_needed(start: Any, quake: Any, t: float) -> bool:
    """Whether this earthquake is the loading that a start's `when` names. t is tan φ / Fs."""
    if start.when == WAVE:
        return quake.wave != 0
    if start.when == SHORT_WAVE:
        return max(quake.wavenumber, quake.vertical_wavenumber) > _SHORT_WAVE_LAG
    if start.when == LEVEL_GROUND_SLIDES:
        return quake.kh * max(1.0, 1.0 + quake.gain * (1.0 - quake.datum)) > t * (1.0 - abs(quake.kv))
    return start.when == ALWAYS or quake.gain < 0.0 or quake.vertical_wave != 0 or quake.held != 0
