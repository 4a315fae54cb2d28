"""A figure must show the numbers of its result, to scale and with its units."""

import re
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb

import quakeslope as qs
from quakeslope._figures.drawing import draw
from quakeslope._figures.geometry import Scene
from quakeslope._regional import maps
from tests.docs.pages import ROOT
from tests.problems import generated_section, uniform_slope
from tests.report.results import CALLS, NAMES, drawings, reservoir, result, shaky_slope

UNIT = {"height": 10, "angle": 30, "unit_weight": 20, "friction_angle": 20, "site_class": "II", "basic_pga": 0.2}


def area(points):
    x, y = (np.array(points) - points[0]).T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def line(figure, label):
    (found,) = (one for one in figure.axes[0].lines if one.get_label().startswith(label))
    return np.array(found.get_data(), dtype=float)


def test_the_figures_are_those_of_the_manual_and_have_units_on_their_axes():
    every = {(type(result(name)), key): one for name in CALLS for key, one in drawings(result(name)).items()}
    for (kind, key), drawing in every.items():
        sheet, caption = draw(drawing)
        axes = sheet.axes[0]
        for axis, shared in ((axes.xaxis, sheet.get_supxlabel()), (axes.yaxis, sheet.get_supylabel())):
            has_names = any(re.match("[A-Za-z]", tick.get_text()) for tick in axis.get_ticklabels()[:1])
            assert has_names or re.search(r"\(.+\)$", axis.get_label_text() or shared), (kind, key)
        assert caption.endswith(".")
    page = (ROOT / "docs" / "reports.md").read_text(encoding="utf-8")
    table = page[page.index("| call | name |") :].split("\n\n")[0]
    listed = {name for line in table.splitlines() for name in re.findall(r"`(\w+)`", line.split("|")[2])}
    assert {key for _, key in every} == listed


@pytest.mark.parametrize("seed", range(6))
def test_the_drawn_mass_has_the_solvers_area(seed):
    problem = generated_section(seed)
    found = qs.analyze(problem)
    scene = Scene(qs.load(problem), [found.surface.points])
    assert area(scene.mass(scene.surfaces[0])) == pytest.approx(found.area, rel=5e-3)


def test_the_layers_are_drawn_where_the_problem_puts_them():
    problem = qs.load(reservoir())
    areas = np.zeros(3)
    for piece in Scene(problem).pieces:
        areas[piece.material] += (piece.right - piece.left) * (sum(piece.top) - sum(piece.bottom)) / 2
    ground = problem.section.ground
    assert areas.sum() == pytest.approx(area([*ground, (ground[-1][0], 1188), (ground[0][0], 1188)]))
    assert areas[1:] == pytest.approx([40 * 1, 95 * (3 + 11) / 2])


@pytest.mark.parametrize("name", ["slices", "blocks", "horn"])
def test_a_section_is_to_scale_and_holds_its_surface(name):
    figure, points = result(name).plot(), np.array(result(name).surface.points)
    axes = figure.axes[0]
    assert axes.get_aspect() == 1
    assert pytest.approx(points) == line(figure, ("Critical", "Given")).T
    assert all(axes.viewLim.contains(*point) for point in points)


def test_check_draws_the_arc_that_analyze_would_solve():
    problem = uniform_slope(surface={"circle": {"x": 4, "y": 20, "radius": 22}})
    assert pytest.approx(np.array(qs.analyze(problem).surface.points)) == line(qs.check(problem).plot(), "Given").T


def test_the_hatched_part_of_the_histogram_is_the_probability():
    found = result("surrogate")
    failed, safe = (area(part.get_paths()[0].vertices) for part in found.plot().axes[0].collections)
    assert failed / (failed + safe) == pytest.approx(found.failure_probability, rel=1e-6)


@pytest.mark.parametrize("name", ["slices", "horn"])
def test_the_least_fs_during_the_wave_is_the_reported_one(name):
    times, factors = result(name).plot("period").axes[0].lines[0].get_data()
    assert factors.min() == pytest.approx(result(name).factor_of_safety, rel=1e-3)
    assert times[factors.argmin()] == result(name).critical_time
    assert factors[0] == pytest.approx(factors[-1], rel=1e-6)


def test_block_stresses_are_on_the_reduced_strength():
    found, figure = result("blocks"), result("blocks").plot("stresses")
    (_, normal), (_, shear) = line(figure, "Effective"), line(figure, "Mobilised")
    assert shear == pytest.approx((20 + normal * np.tan(np.radians(24))) / found.factor_of_safety, rel=1e-4)


def test_the_design_charts_agree_with_separate_analyses():
    found, problem = qs.scaling_factors(shaky_slope(), "exact"), shaky_slope()
    problem["earthquake"] = {"kh": 0.3}
    static = qs.analyze(problem).factor_of_safety
    problem["earthquake"]["wave"] = {"frequency": 1, "shear_velocity": 20}  # λ = 2 H
    assert np.interp(0.3, *line(found.plot("fs"), "Pseudo")) == pytest.approx(static)
    ratio = qs.analyze(problem).factor_of_safety / static
    assert np.interp(2, *line(found.plot("phase"), "kh 0.3")) == pytest.approx(ratio, rel=1e-4)


def test_names_stay_text():
    svg = result("check").plot().svg()
    assert NAMES[0] in svg
    assert "_sand $1$ &lt;b&gt;" in svg
    assert "\x07" not in svg  # which XML cannot hold


def test_a_map_paints_each_polygon_in_its_class_and_leaves_its_holes():
    def square(x, size):
        return [[x, 30 - size], [x + 2 * size, 30 - size], [x + 2 * size, 30 + size], [x, 30 + size], [x, 30 - size]]

    geometries = [
        {"type": "Polygon", "coordinates": [square(100, 1), square(100.5, 0.5)]},  # both wound the same way
        {"type": "MultiPolygon", "coordinates": [[square(103, 1)[::-1]]]},
        {"type": "Polygon", "coordinates": [["nonsense"]]},
    ]
    features = [
        {"type": "Feature", "geometry": shape, "properties": {**UNIT, "id": c, "cohesion": c, "susceptibility": 5}}
        for c, shape in zip((1, 80, 2), geometries, strict=True)
    ]
    figure, caption = draw(drawings(qs.hazard({"type": "FeatureCollection", "features": features}))["rare"])
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    colours = {
        (100.2, 30.1): maps._CLASSES["very_high"][0],
        (101.1, 30.1): "white",
        (104.1, 30.1): maps._CLASSES["low"][0],
    }
    for point, colour in colours.items():
        x, y = figure.axes[0].transData.transform(point).astype(int)
        assert pixels[y, x] == pytest.approx(to_rgb(colour), abs=0.01)
    assert "1 unit." in caption


def test_the_hazard_classes_darken_in_grey():
    greys = [np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) for name, (colour, _) in maps._CLASSES.items() if name]
    assert all(lighter - darker > 0.15 for lighter, darker in pairwise(greys))


def test_a_figure_that_does_not_apply_names_those_that_do():
    with pytest.raises(qs.ProblemError, match=r"cannot draw 'period'. Choose from: section, stresses, interslice\."):
        result("blocks").plot("period")


def test_a_result_built_from_numbers_says_that_it_has_no_problem():
    rebuilt = qs.Analysis(**result("blocks").to_dict())
    assert rebuilt == result("blocks")
    assert "<img" not in rebuilt._repr_html_()
    with pytest.raises(qs.ProblemError, match="does not hold the problem"):
        rebuilt.plot()
    assert line(rebuilt.plot("stresses"), "Effective") == pytest.approx(
        line(result("blocks").plot("stresses"), "Effective")
    )


def test_a_notebook_shows_the_summary_and_a_figure():
    cell = result("check")._repr_html_()
    assert "&lt;script&gt;" in cell
    assert "<script" not in cell
    assert cell.count('<img src="data:image/svg+xml') == 1


def test_a_slide_too_small_to_see_is_ringed():
    skin = qs.analyze(uniform_slope(cohesion=0, friction_angle=35))
    assert "ringed" in draw(drawings(skin)["section"])[1]
    assert "ringed" not in draw(drawings(result("blocks"))["section"])[1]


def test_curves_with_no_known_index_are_not_drawn():
    with pytest.raises(qs.ProblemError, match="Choose from: indices, section"):
        qs.sensitivity(shaky_slope(500), 64, estimator="exact").plot("shifts")


@pytest.mark.parametrize("start", [62, 62.4, 62.8])
def test_the_sketch_shows_a_load_that_is_narrower_than_a_letter(start):
    problem = reservoir()
    problem["section"]["surcharges"] = [{"start": 500_000 + start, "end": 500_000.1 + start, "pressure": 20}]
    assert sum(line.partition("|")[2].count("v") for line in str(qs.check(problem)).splitlines()) == 1
