"""Draw the sign conventions for docs/problem-format.md: `python docs/images/sign_conventions.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Ellipse, Polygon

SOIL, MASS, INK, GUIDE, SLIP, WATER, LOAD = "#f3ead7", "#e4cfa3", "#222222", "#777777", "#b3261e", "#1565a8", "#5b2c8f"
KEY = {"family": "monospace"}  # marks a key of the problem format


def toward(start, degrees, length):
    return np.add(start, length * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]))


def line(axes, *points, color=INK, **style):
    axes.plot(*np.transpose(points), color=color, **{"linewidth": 1.4, **style})


def guide(axes, *points):
    line(axes, *points, color=GUIDE, linewidth=0.8, linestyle=(0, (4, 3)))


def arrow(axes, start, end, color=INK, style="-|>", width=1.6):
    shape = {"arrowstyle": style, "color": color, "linewidth": width, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=shape)


def dimension(axes, start, end, color=INK):
    arrow(axes, start, end, color, "<->", 0.9)


def label(axes, x, y, text, align="left", color=INK, **font):
    axes.text(x, y, text, ha=align, va="center", color=color, fontsize=10, **font)


def angle(axes, corner, degrees, radius, color=INK):
    """An arc from +x, with its head at the end, so that it shows the sense of the angle."""
    guide(axes, corner, toward(corner, 0, 1.25 * radius))
    low, high = sorted((0, degrees))
    axes.add_patch(Arc(corner, 2 * radius, 2 * radius, theta1=low, theta2=high, color=color, linewidth=0.9))
    arrow(axes, toward(corner, degrees - np.sign(degrees) * 5, radius), toward(corner, degrees, radius), color, width=1)


def soil(axes, ground, base):
    outline = Polygon([*ground, (ground[-1][0], base), (ground[0][0], base)], facecolor=SOIL)
    line(axes, *ground)
    return axes.add_patch(outline)


def panel(axes, title, xs, ys):
    axes.set(xlim=xs, ylim=ys, aspect="equal", anchor="N")
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
    axes.axis("off")


def section(axes):
    panel(axes, "a. The section and the earthquake", (-17, 45), (-6.6, 13))
    soil(axes, [(-16, 0), (0, 0), (15, 10), (44, 10)], -5)
    line(axes, (-16, -5), (44, -5), linewidth=3)
    label(axes, 14, -6, "base", "center", **KEY)
    arrow(axes, (-15, 6), (-10.5, 6))
    arrow(axes, (-15, 6), (-15, 10.5))
    label(axes, -10.1, 6, "x")
    label(axes, -15, 11.3, "y, the elevation")

    x = np.linspace(0, 25, 60)
    arc = np.column_stack([x, 25.5 - np.sqrt(7**2 + 25.5**2 - (x - 7) ** 2)])
    foot = arc[-1]
    axes.add_patch(Polygon([*arc, (25, 10), (15, 10)], facecolor=MASS))
    line(axes, *arc, (25, 10), color=SLIP, linewidth=2)
    label(axes, -0.6, 0.8, "toe", "right")
    label(axes, -0.6, -0.8, "exit", "right", SLIP)
    label(axes, 15, 10.9, "crest", "center")
    label(axes, 25.6, foot[1] - 0.7, "entry", color=SLIP)
    angle(axes, (0, 0), np.degrees(np.arctan2(10, 15)), 4.2)
    label(axes, 4.5, 1.3, "angle", **KEY)

    guide(axes, (-5, 10), (13, 10))
    dimension(axes, (-4.5, 0), (-4.5, 10))
    label(axes, -4, 5, "height", **KEY)
    dimension(axes, (-4.5, 0), (-4.5, -5))
    label(axes, -5, -3.7, "foundation_depth", "right", **KEY)

    arrow(axes, (17.5, 7), (13, 7), LOAD, width=2.2)
    arrow(axes, (17.5, 7), (17.5, 3.4), LOAD, width=2.2)
    label(axes, 15.6, 7.9, "kh > 0", "center", LOAD, **KEY)
    label(axes, 17, 4.9, "kv > 0", "right", LOAD, **KEY)

    label(axes, 25, 10.9, "tension_crack", "center", **KEY)
    line(axes, foot, (25, 8.3), color=WATER, linewidth=5, solid_capstyle="butt")
    guide(axes, foot, (35.5, foot[1]))
    guide(axes, (25, 8.3), (26.6, 8.3))
    dimension(axes, (26.2, foot[1]), (26.2, 8.3), WATER)
    label(axes, 26.9, 7.3, "water_depth", color=WATER, **KEY)
    dimension(axes, (35, foot[1]), (35, 10))
    label(axes, 35.5, 8.1, "depth", **KEY)

    line(axes, (-16, -2.2), (8, -2.2), (28, 1.5), (44, 1.5), color=WATER, linestyle="--")
    label(axes, 29, 0.6, "water_table", color=WATER, **KEY)
    arrow(axes, (31, 1.5), (31, 4.2), WATER)
    label(axes, 31.6, 3, "water_rise > 0", color=WATER, **KEY)


def facing(axes):
    panel(axes, "b. A section may face either way", (-15, 15), (-4.5, 10))
    soil(axes, [(-15, 0), (-13, 0), (-3, 7), (3, 7), (13, 0), (15, 0)], -2)
    for side, name in ((-1, "left"), (1, "right")):
        x = np.linspace(0, 12, 40)
        arc = np.column_stack([side * (13 - x), 7 * (x / 12) ** 3])
        axes.add_patch(Polygon([*arc, (side * 3, 7)], facecolor=MASS))
        line(axes, *arc, color=SLIP, linewidth=2)
        arrow(axes, (side * 4.2, 3.6), (side * 7.6, 3.6), LOAD, width=2.2)
        label(axes, side * 8.6, 4.6, "kh > 0", "left" if side > 0 else "right", LOAD, **KEY)
        label(axes, side * 13, -0.9, "exit", "center", SLIP)
        label(axes, side * 1, 7.9, "entry", "left" if side > 0 else "right", SLIP)
        label(axes, side * 7.6, -3.2, f'direction = "{name}"', "center", **KEY)


def loads(axes):
    panel(axes, "c. Loads and supports", (-3, 27), (-2, 15))
    soil(axes, [(-3, 0), (0, 0), (5, 9), (27, 9)], -2)
    place = (10, 9)
    tail = toward(place, 60, 5)
    arrow(axes, tail, place, LOAD, width=2.2)
    angle(axes, tail, -120, 1.7, LOAD)
    label(axes, 10.4, 13.6, "line load at", "right", LOAD)
    label(axes, 10.4, 12.4, "angle = −120", "right", LOAD, **KEY)
    label(axes, 15, tail[1], "+x", color=GUIDE)
    for x in np.linspace(19, 25, 5):
        arrow(axes, (x, 11), (x, 9), LOAD, width=1.1)
    line(axes, (19, 11), (25, 11), color=LOAD, linewidth=1.1)
    label(axes, 22, 11.8, "surcharge", "center", LOAD)
    label(axes, 19, 8.2, "start", "center", **KEY)
    label(axes, 25, 8.2, "end", "center", **KEY)

    head = (3.5, 6.3)
    bonded, tail = toward(head, -20, 11), toward(head, -20, 18)
    line(axes, head, tail)
    line(axes, bonded, tail, linewidth=5, solid_capstyle="butt")
    line(axes, head, marker="s", markersize=7)
    angle(axes, head, -20, 6)
    label(axes, 10, 5.1, "dip i > 0")
    label(axes, 2.6, 6.5, "head", "right", **KEY)
    label(axes, tail[0] + 0.5, tail[1], "tail", **KEY)
    label(axes, 17.4, 2.4, "bond_length", "center", rotation=-20, **KEY)


def fabric(axes):
    panel(axes, "d. Bedding and random fields", (-3, 27), (-3.6, 13.4))
    outline = soil(axes, [(-3, 0), (0, 0), (6, 11), (27, 11)], -2)
    front = Polygon([(-3, -2), (-3, 0), (0, 0), (6, 11), (13, 11), (13, -2)], transform=axes.transData)
    for level in np.arange(-9, 12, 1.6):
        line(axes, (-3, level), toward((-3, level), 25, 20), color=MASS, linewidth=1, clip_path=front)
    line(axes, (2.5, 0.6), toward((2.5, 0.6), 25, 10.5), linewidth=2)
    angle(axes, (2.5, 0.6), 25, 6.5)
    label(axes, 6.5, -0.7, "bedding.angle > 0", "center", backgroundcolor=SOIL, **KEY)

    centre = (19.5, 4)
    axes.add_patch(Ellipse(centre, 11, 4, angle=25, facecolor=MASS, clip_path=outline))
    arrow(axes, centre, toward(centre, 25, 5.5))
    arrow(axes, centre, toward(centre, 115, 2))
    angle(axes, centre, 25, 4)
    label(axes, 24.4, 7.4, "scale_x", "center", **KEY)
    label(axes, 17.4, 6.9, "scale_y", "center", **KEY)
    label(axes, 22.6, 2.4, "dip > 0", **KEY)


def one_slice(axes):
    panel(axes, "e. The forces on a slice", (-15, 15), (-2.5, 14.5))
    corner, alpha, theta = np.array([-3.0, 0.0]), 25, 30
    upper = toward(corner, alpha, 6.6)
    axes.add_patch(Polygon([corner, upper, (upper[0], 13), (-3, 10)], facecolor=MASS, edgecolor=INK))
    line(axes, toward(corner, alpha, -4), toward(corner, alpha, 11), color=SLIP, linewidth=2)
    angle(axes, corner, alpha, 5)
    label(axes, 2.5, 1, "α > 0")
    label(axes, -7, -1.6, "to the exit", "right", SLIP)
    label(axes, 7.4, 4.6, "to the entry", color=SLIP)

    arrow(axes, (0.5, 7), (0.5, 3.2), LOAD, width=2.2)
    arrow(axes, (0.5, 7), (-2.6, 7), LOAD, width=2.2)
    label(axes, 1, 4.8, "V", color=LOAD)
    label(axes, -1, 7.9, "H", "center", LOAD)

    side = np.array([upper[0], 7.5])
    tail = toward(side, theta, 7.5)
    arrow(axes, tail, side, width=2.2)
    arrow(axes, tail, (tail[0], side[1]), GUIDE, width=1.2)
    arrow(axes, (tail[0], side[1]), side + np.array([1.3, 0]), GUIDE, width=1.2)
    angle(axes, side, theta, 3)
    label(axes, 6.4, 8.3, "θ > 0")
    label(axes, 7, 6.7, "E > 0", "center")
    label(axes, 10, 9.4, "X > 0")
    label(axes, 7.5, 12.6, "tan θ = X / E", "center")


if __name__ == "__main__":
    figure = Figure(figsize=(10, 9.9), layout="constrained")
    panels = figure.subplot_mosaic("aa;bc;de", height_ratios=(1.12, 1, 1))
    for name, draw in zip("abcde", (section, facing, loads, fabric, one_slice), strict=True):
        draw(panels[name])
    figure.savefig(Path(__file__).with_name("sign-conventions.png"), dpi=130)
