"""The slip surface of a horn as a mesh, for drawing."""

import numpy as np

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.model import Slope
from quakeslope_solvers.profile import face_run
from quakeslope_solvers.solution import SlipSurface


def horn_mesh(slope: Slope, surface: SlipSurface, along: int = 61, across: int = 16) -> tuple[Floats, Floats, Floats]:
    """Return x, y (the elevation) and z (along the crest, 0 in the middle), in m, each (along, 2 · across).

    Rows run from the exit to the entry. Each goes from the ground at one end of the horn, under the insert, to the
    ground at the other, so the first and last columns are the outline of the slide.
    """
    spiral, horn = surface.spiral, surface.horn
    if spiral is None or horn is None:
        raise ValueError("This surface has no horn. Use horn_3d with a `slope.width`.")
    # Rows crowd toward the entry and the exit, where the outline turns fastest.
    share = (1 + np.cos(np.linspace(0, np.pi, along)))[:, None] / 2
    turned = np.radians(spiral.exit_angle - spiral.entry_angle) * share
    angle, growth = np.radians(spiral.entry_angle) + turned, np.exp(spiral.growth * turned)
    cos, sin, outer = np.cos(angle), np.sin(angle), spiral.radius * growth
    radius = np.maximum(outer - horn.inner_radius / growth, 1e-12 * outer) / 2

    def buried(depth: Floats) -> Floats:
        x, y = spiral.x + (outer - depth) * cos, spiral.y - (outer - depth) * sin
        return (y <= 0) | ((y <= slope.height) & (x * slope.height >= y * face_run(slope)))

    # Bisect for how far each ray runs in the ground, inward from the spiral.
    low, high = np.zeros_like(outer), np.minimum(2 * radius, outer)
    for _ in range(50):
        middle = (low + high) / 2
        inside = buried(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    around = 2 * np.arcsin(np.sqrt(low / (2 * radius))) * np.linspace(0, 1, across)
    rho, z = outer - radius * (1 - np.cos(around)), horn.insert_width / 2 + radius * np.sin(around)
    rho, z = np.hstack([rho[:, ::-1], rho]), np.hstack([-z[:, ::-1], z])
    return spiral.x + rho * cos, spiral.y - rho * sin, z
