"""The forces on every slice of a solved trial, per m of slope. They balance each slice under its real loads."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.cautions import NO_STRENGTH_WARNING, TENSION, Caution
from quakeslope_solvers.methods import METHODS, Kind, SliceMethod
from quakeslope_solvers.slices.trial import Trial
from quakeslope_solvers.solution import Block

SMALL_M_ALPHA = 0.2  # Whitman and Bailey's (1967) limit
_POINT_LENGTH = 1e-15  # of the surface: a base for a point force, so that it can be a block by itself
_BY_PLACE = 1e-6  # of two neighbours with one angle and one material, the nearer owns a point force

_BASE_TENSION = 1e-3  # less tension on the base, as a share of the greatest normal stress, gives no warning
_INTERSLICE_TENSION = 0.05  # less tension between slices, as a share of the greatest thrust, gives no warning


class Forces(NamedTuple):
    normal: Floats  # effective, on the base
    shear: Floats
    thrust: Floats  # horizontal, on the side toward the entry
    interslice_shear: Floats  # vertical, on that side
    blocks: tuple[Block, ...]
    soil_normal: Floats  # `normal` without the reaction to any point force


def solved_slices(trial: Trial, method: str) -> tuple[Records, Forces]:
    """The slices as they are reported, with their forces. Each point force is a part of the slice that it acts on."""
    slices, fs = trial.slices[: trial.state["slices"]], trial.state["balanced_fs"]
    if not trial.state["forces"]:
        return slices, _forces_on(slices, method, fs)
    slices = slices.copy()
    shear, normal, moment = (slices[f"passive_{key}"] / (fs or math.inf) for key in ("shear", "normal", "moment"))
    slices["vertical"] += normal * slices["cos"] - shear * slices["sin"]
    slices["horizontal"] -= normal * slices["sin"] + shear * slices["cos"]
    slices["moment"] += moment
    is_point = slices["width"] == 0
    slices["length"][is_point] = _POINT_LENGTH * slices["length"].sum()
    return _merged(slices, _forces_on(slices, method, fs), is_point)


def _owners(slices: Records, is_point: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each slice, the place among the wide ones of itself, or of the neighbour whose base is most like its own."""
    wide = slices[~is_point]
    before = np.maximum(np.cumsum(~is_point) - 1, 0)
    after = np.minimum(before + (np.arange(len(slices)) > np.argmin(is_point)) * is_point, len(wide) - 1)

    def unlikeness(other: Records) -> Floats:
        apart = np.abs(other["x"] - slices["x"]) / wide["width"].sum()
        return (other["material"] != slices["material"]) + np.abs(other["sin"] - slices["sin"]) + _BY_PLACE * apart

    return np.maximum.accumulate(np.where(unlikeness(wide[after]) < unlikeness(wide[before]), after, before))


def _merged(slices: Records, forces: Forces, is_point: NDArray[np.bool_]) -> tuple[Records, Forces]:
    """Move each point force, with the base's reaction to it, to its owner's base point. The two leave a moment."""
    owners, merged = _owners(slices, is_point), slices[~is_point]
    sin, cos = slices["sin"], slices["cos"]
    inward, upward = forces.shear * cos - forces.normal * sin, forces.shear * sin + forces.normal * cos
    run, rise = slices["x"] - merged["x"][owners], slices["y"] - merged["y"][owners]
    moment = slices["moment"] + run * (upward - slices["vertical"]) - rise * (inward - slices["horizontal"])
    for key, column in (("vertical", slices["vertical"]), ("horizontal", slices["horizontal"]), ("moment", moment)):
        merged[key] = np.bincount(owners, column)
    inward, upward = np.bincount(owners, inward), np.bincount(owners, upward)
    normal, shear = upward * merged["cos"] - inward * merged["sin"], upward * merged["sin"] + inward * merged["cos"]
    lasts = np.cumsum(np.bincount(owners)) - 1
    thrusts = {owners[block.first_slice].item(): block.thrust for block in reversed(forces.blocks)}
    blocks = _blocks(sorted(thrusts.items()), len(merged))
    thrust, interslice_shear = forces.thrust[lasts], forces.interslice_shear[lasts]
    return merged, Forces(normal, shear, thrust, interslice_shear, blocks, forces.normal[~is_point])


def _forces_on(slices: Records, method: str, fs: float) -> Forces:
    """The interslice forces are what the base forces leave, summed from the exit."""
    blocks: tuple[Block, ...] = ()
    normal = slices["normal"]
    shear = (slices["cohesion"] * slices["length"] + normal * slices["tan_phi"]) / (fs or 1.0)
    if METHODS[method].kind is Kind.TRANSFER and fs:
        is_explicit = METHODS[method].slice_method is SliceMethod.TRANSFER_EXPLICIT
        changes = (np.diff(slices["sin"]) != 0) | (np.diff(slices["material"]) != 0)
        firsts = [0, *(np.flatnonzero(changes) + 1).tolist()]
        blocks = _blocks([(first, slices["thrust"][first]) for first in firsts], len(slices))
        normal, shear = _transferred(slices, blocks, fs, fs if is_explicit else 1.0)
    sin, cos, total = slices["sin"], slices["cos"], normal + slices["pore_force"]
    thrust = np.cumsum(shear * cos - total * sin - slices["horizontal"])
    return Forces(normal, shear, thrust, np.cumsum(shear * sin + total * cos - slices["vertical"]), blocks, normal)


def _blocks(starts: list[tuple[int, float]], count: int) -> tuple[Block, ...]:
    """From the first slice and the thrust of each, and the number of slices."""
    return tuple(
        Block(first_slice=first, slice_count=end - first, thrust=thrust)
        for (first, thrust), (end, _) in pairwise([*starts, (count, 0.0)])
    )


def _transferred(slices: Records, blocks: tuple[Block, ...], fs: float, overload: float) -> tuple[Floats, Floats]:
    """Return N′ and the base shear. The explicit form's thrusts are those of loads that are `overload` times real."""
    passed = slices["thrust"].copy()
    for block in blocks:
        if block.thrust < 0:  # it holds by itself, on part of its strength
            own = slice(block.first_slice, block.first_slice + block.slice_count)
            lengths = np.cumsum(slices["length"][own][::-1])[::-1]
            passed[own] -= block.thrust * lengths / lengths[0]
    sin, cos, vertical, horizontal = (slices[key] for key in ("sin", "cos", "vertical", "horizontal"))
    angle = np.arctan2(sin, cos)
    received, bend = np.append(passed[1:], 0.0) / overload, np.append(np.diff(angle), 0.0)
    pressed = received * np.sin(bend)
    normal = vertical * cos - horizontal * sin - slices["pore_force"] + pressed
    shear = vertical * sin + horizontal * cos + received * np.cos(bend) - passed / overload
    for block in blocks:  # a bend presses on the whole block under it, though the march puts that on one slice
        own = slice(block.first_slice, block.first_slice + block.slice_count)
        moved = pressed[own].sum() * slices["length"][own] / slices["length"][own].sum() - pressed[own]
        normal[own] += moved
        shear[own] += moved * slices["tan_phi"][own][-1] * overload / fs
    return normal, shear


def force_warnings(slices: Records, forces: Forces, method: str, fs: float) -> Iterator[Caution]:
    if not fs:
        yield NO_STRENGTH_WARNING
        return
    noise = _BASE_TENSION * np.abs(forces.soil_normal / slices["length"]).max()
    pulled = slices["length"] @ (forces.soil_normal < -noise * slices["length"]) / slices["length"].sum()
    if pulled > 0:
        yield Caution(
            TENSION,
            f"The effective normal stress is negative on {max(100 * pulled, 1):.0f} % of the slip surface. "
            "Soil cannot carry that tension: consider a tension crack.",
            "base",
        )
    thrust = forces.thrust
    if METHODS[method].kind is Kind.RIGOROUS and thrust.min() < -_INTERSLICE_TENSION * np.abs(thrust).max():
        yield Caution(
            TENSION,
            f"Slices pull on each other with up to {-thrust.min():.3g} kN/m of tension: consider a tension crack.",
            "slices",
        )
    standing = next((block.first_slice for block in forces.blocks[1:] if block.thrust < 0), len(slices))
    strength = np.maximum(slices["cohesion"] * slices["length"] + forces.normal * slices["tan_phi"], 0.0)
    if strength[standing:].sum() > strength[:standing].sum():
        yield Caution(
            "toe_alone",
            "The upper blocks have most of the strength, and pass no thrust on to the blocks at the toe. So Fs is "
            "that of the toe alone, sliding away with no shear between it and the upper blocks, and may be far too "
            "low: compare with spencer.",
        )
    m_alpha = (slices["cos"] + slices["sin"] * slices["tan_phi"] / fs)[slices["sin"] < 0].min(initial=1.0)
    if METHODS[method].slice_method is not SliceMethod.ORDINARY and m_alpha < SMALL_M_ALPHA:
        yield Caution(
            "small_m_alpha",
            f"m_α falls to {m_alpha:.2f}, under {SMALL_M_ALPHA}: the surface leaves the ground too steeply for "
            "its friction, and the normal stress there is not to be trusted.",
        )
