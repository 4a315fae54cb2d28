"""Sliding blocks beside pyslammer's, on eight of its records; and a million samples under them. `make bench` runs it.

Our time is that of `sliding_block`, which checks its arguments and slides both polarities. Theirs is for one polarity.
The judge of accuracy is pyslammer itself, with each record cut into steps of a millisecond or less.
"""

import math
from statistics import median

import quakeslope as qs
from benchmarks.displacement import ALL, times, warm
from benchmarks.timing import empty_home, timed

KY, PGA = 0.1, 0.4
COLUMN = {"height": 50, "shear_velocity": 600, "base_velocity": 600, "damping": 0.05}
SOFTENING = COLUMN | {"reference_strain": 5e-4}
KINDS = {
    "rigid": ("rigid", {}),
    "decoupled": ("decoupled", COLUMN),
    "coupled": ("coupled", COLUMN),
    "decoupled, 5 m high": ("decoupled", COLUMN | {"height": 5}),
    "coupled, 5 m high": ("coupled", COLUMN | {"height": 5}),
    "decoupled, equivalent-linear": ("decoupled", SOFTENING),
    "coupled, equivalent-linear": ("coupled", SOFTENING),
}
SECTIONS = ("layered", "three-soils", "dam")
STATIONS = ("PET-090", "TCU068-090", "G02-050", "BCR-230", "TAK-090", "UNR-058", "PAC-175", "VSP-360")
_REPEATS = 20  # of ours, for a time that can be measured


def _ours(record, scale, model, column):
    for _ in range(_REPEATS):
        block = qs.sliding_block(record, KY, model, scale, **column)
    return block.normal


def blocks(peers, records, rounds):
    """Yields the name of each kind of block, and what was measured."""
    for kind, (model, column) in KINDS.items():
        ours = theirs = 0.0
        ratios, errors = [], []
        for record in records:
            job = "pyslammer", record.name, KY, PGA / record.pga, model, column
            turns = [(timed(_ours, record, *job[3:]), peers(*job)) for _ in range(rounds)]
            own, other = (median(turn[side][1] for turn in turns) for side in (0, 1))
            ours, theirs = ours + own / _REPEATS, theirs + other
            ratios.append(other / own * _REPEATS)
            fine = peers(*job, math.ceil(record.dt / 1e-3))[0]
            errors.append([abs(answer / fine - 1) for answer, _ in turns[0]])
        worst = [100 * max(side) for side in zip(*errors, strict=True)]
        yield (
            f"a {kind} block, against pyslammer",
            f"{1e3 * ours / len(records):.3f} ms against {1e3 * theirs / len(records):.1f}: {theirs / ours:.0f} times, "
            f"and {min(ratios):.0f} on the worst record; errors up to {worst[0]:.2f} % against {worst[1]:.2f} %",
        )


def displacement_lines(peers, rounds):
    records = [qs.GroundMotion(*numbers, name) for name, numbers in peers("records")[0].items()]
    records = [record for record in records if record.name.endswith(STATIONS)]
    yield from blocks(peers, records, min(rounds, 3))
    for name in SECTIONS:
        with empty_home():  # earlier lines have stored a model of layered for `reliability`
            warm(records)
            first, stored, _ = times(ALL[name], records)
        texts = [f"{ours:.1f} s against {theirs:.1f} s, {ours / theirs:.1f} times" for ours, theirs in (first, stored)]
        yield (
            f"a million samples of {name} under {len(records)} records, against `reliability`",
            f"first query {texts[0]}; stored model {texts[1]}",
        )
