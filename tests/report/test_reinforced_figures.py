"""A section must show its supports, loads and water where they are, and legibly."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import quakeslope as qs
from quakeslope._figures.drawing import draw
from quakeslope._figures.geometry import Scene
from quakeslope._figures.style import FULL, HALF
from tests.report.reinforced import NAME, SOIL, cut, furnished, gridded, moved, nailed
from tests.report.results import drawings

ANY_AXES = pytest.mark.parametrize(("sign", "shift"), [(1, 0), (-1, 500_000)])


def points(figure, label, sign=1, shift=0):
    """Of the line with this label, in the axes that the problem had before it was moved."""
    (found,) = (one for one in figure.axes[0].lines if one.get_label().startswith(label))
    line = found.get_xydata()
    return (line[~np.isnan(line[:, 0])] - (shift, 0)) * (sign, 1)


def texts(figure):
    return [one.get_text() for one in figure.axes[0].texts if one.get_text()]


def key(figure):
    return [one.get_text().replace("\n", " ") for one in figure.legends[0].get_texts()]


@ANY_AXES
def test_each_kind_of_support_is_drawn_between_its_ends(sign, shift):
    figure = qs.check(moved(furnished(), sign, shift)).plot()
    free, bonded, sheet, pile = (points(figure, name, sign, shift) for name in ("Anchor", "Nail", "Sheet", "Pile"))
    assert np.array([free[0], free[1], bonded[1]]) == pytest.approx(np.array([(3, 9), bonded[0], (19, 4)]))
    assert np.hypot(*(bonded[1] - bonded[0])) == pytest.approx(6.25)
    assert [*sheet.ravel(), *pile.ravel()] == pytest.approx([3.6, 10.8, 15, 10.8, 1, 3, 1, -7])
    assert figure.axes[0].get_ylim()[0] < -7  # the pile goes into the firm base
    assert {"S1", "S2", "S3"} <= set(texts(figure))


@ANY_AXES
@pytest.mark.parametrize(("count", "width"), [(3, FULL), (24, FULL), (24, HALF), (90, FULL)])
def test_no_label_overprints_another_and_the_key_owns_up_to_any_left_out(count, width, sign, shift):
    problem = nailed(count)
    problem["section"]["surcharges"] = [{"start": 8, "end": 22, "pressure": 10, "end_pressure": 20}]
    found = qs.analyze(moved(problem, sign, shift))
    figure, _ = draw(drawings(found)["section"], width)
    FigureCanvasAgg(figure).draw()
    boxes = [one.get_window_extent() for one in figure.axes[0].texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    written = {text for text in texts(figure) if text.startswith("S")}
    assert written <= {f"S{one.support + 1}: {one.tension:.1f}" for one in found.supports}
    if count <= 24 and width == FULL:
        assert len(written) == count
    else:
        assert any(f"{len(written)} of {len(found.supports)} are labelled" in entry for entry in key(figure))


@ANY_AXES
def test_loads_point_their_way_and_taper(sign, shift):
    figure = qs.check(moved(furnished(), sign, shift)).plot()
    arrows = [one for one in figure.axes[0].texts if not one.get_text()]
    push, pull = ((np.array([one.xyann, one.xy]) - (shift, 0)) * (sign, 1) for one in arrows)
    assert [*push[1], *pull[0]] == pytest.approx([6, 12, 24, 12])  # each is in the air, with one end on the ground
    angles = [np.degrees(np.arctan2(*(tip - tail)[::-1])) for tail, tip in (push, pull)]
    assert angles == pytest.approx([-120, 45])
    assert {"crane: 47 kN/m", "16 kN/m", "road: {} to {} kPa".format(*(0, 33)[::sign])} <= set(texts(figure))
    x, top = np.array([shaft[1] for shaft in figure.axes[0].collections[2].get_segments()]).T
    assert np.ptp((top - 12) / (sign * (x - shift) - 7)) == pytest.approx(0, abs=1e-6)


@ANY_AXES
def test_the_water_is_drawn_after_its_rise(sign, shift):
    figure = qs.check(moved(furnished(), sign, shift)).plot()
    table = points(figure, "Water table, raised by 1.25 m", sign, shift)[::sign]
    assert np.interp([-10, 32], *table.T) == pytest.approx([0, 6.25])  # it stops at the ground
    assert points(figure, "Piezometric", sign, shift)[::sign, 1] == pytest.approx([2.35, 8.95])
    assert NAME in texts(figure)
    assert figure.svg().count("tie $1$ &lt;b&gt;") == 3


@ANY_AXES
def test_bedding_is_ruled_at_its_angle(sign, shift):
    first, second = points(qs.check(moved(furnished(), sign, shift)).plot(), "Bedding", sign, shift)[:2]
    assert (second[1] - first[1]) / (second[0] - first[0]) == pytest.approx(np.tan(np.radians(25)))


@ANY_AXES
def test_contours_follow_the_pressures_in_the_soil_that_uses_them(sign, shift):
    problem = gridded()
    problem["materials"].append({**SOIL, "name": "drained", "ru": 0})
    problem["section"]["layers"].append({"material": "drained", "top": [[-15, -3], [32, -3]]})
    figure = qs.check(moved(problem, sign, shift)).plot()
    for level in (0, 40, 80):
        x, y = points(figure, f"{level} kPa", sign, shift).T
        assert 10 * (0.2 * x + 2 - y) == pytest.approx(level, abs=1e-3)
        assert (y >= -3).all()
        assert (y <= np.interp(x, [0, 4], [0, 12]) + 1e-6).all()
        assert f"{level}" in texts(figure)


def test_a_fine_mesh_makes_no_larger_a_figure():
    coarse, fine = (len(qs.check(gridded(*shape)).plot().svg()) for shape in ((5, 4), (200, 100)))
    assert fine < 1.2 * coarse < 60_000


@pytest.mark.parametrize(("pressure", "shown"), [(-5, 0), (0, 0), (30, 30)])
def test_a_grid_of_one_pressure_has_it_in_the_key(pressure, shown):
    grid = {"points": [[x, y, pressure] for x in (-20, 40) for y in (-9, 20)]}
    assert f"Pore pressure of the grid: {shown} kPa throughout" in key(qs.check(cut(pore_pressure_grid=grid)).plot())


def test_a_cropped_view_holds_the_whole_of_a_support_that_it_cuts():
    near, far = ({"head": head, "tail": [head[0] + 60, 0], "tension": 100} for head in ([2, 6], [300, 12]))
    scene = Scene(qs.load(cut(ground=[[-400, 0], [0, 0], [4, 12], [400, 12]], supports=[near, far])))
    assert 62 < scene.right < 300


def test_the_key_and_the_sketch_give_every_strength():
    found = qs.check(furnished())
    for text in (" ".join(key(found.plot())), str(found)):
        assert "c 8 kPa, φ 29°; bedding at 25°: c 6.5 kPa, φ 22°; strength × 0.85" in text
        assert "SHANSEP, S 0.31, m 0.77, POP 140 kPa, least su 26 kPa" in text
        assert "τ = 1.7 (σ′ + 2.2)^0.83 kPa" in text
        assert "envelope of 3 points, to τ 205 at σ′ 420 kPa" in text


def test_the_sketch_shows_supports_and_piezometric_lines():
    drawing = "".join(line.partition("|")[2] for line in str(qs.check(furnished())).splitlines())
    assert all(drawing.count(letter) > 3 for letter in "-|^")
