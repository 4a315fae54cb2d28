"""Sections from DXF drawings and survey files, and a section to DXF."""

import math
import re
import sys
import tomllib
from pathlib import Path

import ezdxf
import numpy as np
import pytest

import quakeslope as qs
from quakeslope._formats import dxf
from tests.projects.checks import fs, typed
from tests.projects.gsz import CLAY, FILL, FOOT, GROUND, TABLE, TYPED

pytestmark = pytest.mark.usefixtures("in_folder")


def imported(command, file, *options):
    """The keys of the problem that the command writes, and what it prints."""
    Path("out.toml").unlink(missing_ok=True)
    printed = command("import", file, "--output", "out.toml", *options)
    return tomllib.loads(Path("out.toml").read_text(encoding="utf-8")), printed


def filled_in(keys, **strengths):
    """The imported section with the plain slope's method and surface, and a material of it for each name."""
    by_name = {one["name"]: one for one in TYPED["materials"]}
    materials = [
        by_name[strengths[one["name"]]] | one if one["name"] in strengths else one for one in keys["materials"]
    ]
    return keys | {"materials": materials, "method": TYPED["method"], "surface": TYPED["surface"]}


def drawing(units=6):
    document = ezdxf.new(units=units)
    return document, document.modelspace()


def test_open_lines_are_tops_in_the_units_that_the_user_states(command):
    document, space = drawing(units=6)  # metres, which is wrong
    feet = np.divide(GROUND, FOOT)
    space.add_lwpolyline(feet[1:3][::-1], dxfattribs={"layer": "Ground"})
    space.add_line(feet[0], feet[1] + 1e-5, dxfattribs={"layer": "GROUND"})
    space.add_polyline3d(feet[2:], dxfattribs={"layer": "Ground"})
    space.add_line((10 / FOOT, 0), (40 / FOOT, 0), dxfattribs={"layer": "Clay"})
    space.add_lwpolyline(np.divide(TABLE, FOOT), dxfattribs={"layer": "Water"})
    space.add_line((0, 0), (5, 5), dxfattribs={"layer": "Frame"})
    document.saveas("a.dxf")
    options = ("--units", "ft", "--ground", "ground", "--water", "Water", "--layers", "Clay", "--base", str(-8 / FOOT))
    keys, printed = imported(command, "a.dxf", *options)
    expected = typed({"water_table": TABLE, "water_unit_weight": 9.81})
    assert fs(filled_in(keys, soil="Fill", Clay="Clay")) == pytest.approx(fs(expected), rel=1e-5)
    for text in ("states m. It was read in ft", "'Clay' runs only from x = 10 to 40 m", "were left out: 'Frame'"):
        assert text in printed
    with pytest.raises(qs.ProblemError, match="unit_weight: this key is missing"):
        qs.load("out.toml")


@pytest.mark.parametrize("with_ground", [False, True])
def test_closed_zones_make_the_section(with_ground, command):
    document, space = drawing()
    block = document.blocks.new("half")
    block.add_lwpolyline(np.divide(FILL, 2) - (1, 0), close=True)
    space.add_blockref("half", (2, 0), dxfattribs={"layer": "Fill", "xscale": 2, "yscale": 2})
    space.add_hatch(dxfattribs={"layer": "Clay"}).paths.add_polyline_path(CLAY)
    space.add_lwpolyline(GROUND, dxfattribs={"layer": "Ground"})
    document.saveas("a.dxf", fmt="bin")
    ground = ("--ground", "Ground") if with_ground else ()
    keys, _ = imported(command, "a.dxf", "--units", "m", "--layers", "Fill", "Clay", *ground)
    assert (len(keys["materials"]), keys["section"]["base"]) == (2, -8)
    assert fs(filled_in(keys, Fill="Fill", Clay="Clay")) == pytest.approx(fs(typed()), rel=1e-6)


def test_arcs_are_followed(command):
    document, space = drawing()
    quarter = math.tan(math.radians(90) / 4)
    space.add_lwpolyline([(-9, 10, 0), (0, 10, -quarter), (10, 0, 0)], format="xyb", dxfattribs={"layer": "Ground"})
    # Seen from behind, as an arc is after it has been mirrored.
    space.add_arc((-20, 0), 10, 270, 360, dxfattribs={"layer": "Ground", "extrusion": (0, 0, -1)})
    document.saveas("a.dxf")
    x, y = np.transpose(imported(command, "a.dxf", "--units", "m")[0]["section"]["ground"][1:])
    assert len(x) > 30
    assert np.hypot(np.where(y > 0, x, x - 20), y) == pytest.approx(10, abs=0.005)
    assert (x[-1], y[-1]) == pytest.approx((20, -10))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--ground Ground", "units: the units of the file's lengths are not given. The header states m, but"),
        ("--units yd --ground Ground", "units: 'yd' is not known"),
        ("--units m", "ground: no ground line is named"),
        ("--units m --ground Top", "ground: 'Top' is not a layer of a.dxf. Choose from: 'Ground'"),
        ("--units m --ground Two", "'Two' holds 2 open lines"),
        ("--units m --ground Upright", "is not flat in the plane"),
        ("--units m --ground Hook", "turns back at x = 9 m"),
        ("--units m --ground Ground --base 3", "base: 3 m is above the lowest ground"),
        ("--units m --ground Ground --analysis A", "analysis: it has no effect"),
    ],
)
def test_a_wrong_choice_is_one_line(options, message, command):
    document, space = drawing()
    space.add_lwpolyline(GROUND, dxfattribs={"layer": "Ground"})
    space.add_lwpolyline([(0, 0), (9, 0), (8, 3), (20, 3)], dxfattribs={"layer": "Hook"})
    space.add_polyline3d([(x, 0, y) for x, y in GROUND], dxfattribs={"layer": "Upright"})
    for start in (0, 20):
        space.add_line((start, 0), (start + 9, 1), dxfattribs={"layer": "Two"})
    document.saveas("a.dxf")
    assert message in command("import", "a.dxf", "--output", "out.toml", *options.split(), status=2)
    assert not Path("out.toml").exists()


def test_a_drawing_that_cannot_be_read_is_one_line(command, monkeypatch):
    document, space = drawing()
    document.blocks.new("itself").add_blockref("itself", (1, 0))
    space.add_blockref("itself", (0, 0))
    document.saveas("loop.dxf")
    Path("cut.dxf").write_bytes(Path("loop.dxf").read_bytes()[:5000])
    assert "nested over 32 deep" in command("import", "loop.dxf", status=2)
    assert "truncated" in command("import", "cut.dxf", status=2)
    monkeypatch.setattr(dxf, "MAX_ENTITIES", 9)
    assert "over 9 entities" in command("import", "loop.dxf", status=2)
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    assert "with its `dxf` extra" in command("import", "loop.dxf", status=2)


SURVEYS = {
    "plain": ("0,10\n15,10\n35,0\n55,0\n", ""),
    "header": ("Section A\n\nStation (m),Elevation (m)\n0,10\n15,10\n35,0\n55,0\nSurveyed in May\n", ""),
    "elevation first": ("Elevation,x\n10,0\n10,15\n0,35\n0,55\n", ""),
    "backward": ("x\ty\n55\t0\n35\t0\n15\t10\n0\t10\n", ""),
    "decimal commas": ("afstand;hoogte\r\n0,0;10,0\r\n15,0;10,0\r\n35,0;0,0\r\n55,0;0,0\r\n", ""),
    "spaces": ("  0.0  10.0\n 15.0  10.0\n 35.0   0.0\n 55.0   0.0\n", ""),
    "chainage": ("桩号,高程\nK0+000,10\nK0+015,10\nK0+035.0,0\nK0+055,0\n", ""),
    "short chainage": ("Station,Level\nK0+0,10\nK0+15,10\nK0+035,0\nK0+55,0\n", ""),
    "with its sides": ("0,-8\n0,10\n15,10\n35,0\n55,0\n55,-8\n", ""),
    "two rows": ("0,15,20,25,35,55\n10,10,nan,,0,0\n", ""),
    "no data": ("0,10\n15,10\n20,-9999\n35,0\n55,0\n", ""),
    "centimetres": ("0,1000\n1500,1000\n3500,0\n5500,0\n", "--units cm"),
    "more columns": ("No,Chainage,Level,Code\n1,0,10,a\n2,15,10,b\n3,35,0,c\n4,55,0,d\n", "--ground level"),
    "units below": ("Offset,Level,Water\nm,m,m\n0,10,1\n15,10,1\n35,0,1\n55,0,1\n", "--ground Level"),
    "map": ("x,y,z\n100,200,10\n109,212,10\n121,228,0\n133,244,0\n", "--station x,y"),
    "surface lines": ("LOCATIONID;X1;Y1;Z1\nA;0;0;1;5;0;2\nB;9;1;10;9;16;10;9;36;0;9;56;0;\n", "--ground B"),
}


@pytest.mark.parametrize("name", SURVEYS)
def test_a_survey_gives_its_ground(name, command):
    text, options = SURVEYS[name]
    Path("a.csv").write_text(text, encoding="utf-8", newline="")
    units = () if "--units" in options else ("--units", "m")
    keys, printed = imported(command, "a.csv", *units, *options.split())
    assert np.ravel(keys["section"]["ground"]) == pytest.approx(np.ravel(GROUND))
    assert ("has no elevation at" in printed) == (name in ("two rows", "no data"))


def test_water_comes_from_a_column_or_from_another_file(command):
    Path("a.csv").write_text("station,ground,water\n0,10,6\n15,10,\n30,2.5,2\n35,0,\n55,0,2\n")
    Path("b.csv").write_text("0,6\n30,2\n55,2\n")
    for water in ("water", "b.csv"):
        keys, _ = imported(command, "a.csv", "--units", "m", "--ground", "ground", "--water", water)
        assert keys["section"]["water_table"] == [list(point) for point in TABLE]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,z\n100,200,10\n109,212,10\n", "station: it is not clear which column"),
        ("0,10\n15,10\n12,5\n55,0\n", "turns back in row 3"),
        ("0,10\n15,1O\n35,0\n55,0\n", "row 2: '1O' is not"),
        ("0,10\n,7\n35,0\n55,0\n", "no station in row 2"),
        ("x;y\n0;10.5\n1,500;10\n3500;0\n", "'1,500' may be 1500 or 1.500"),
        ("x,y\n0,10\n15,5,10\n35,0\n", "row 3 has more cells"),
        ("#DIV/0!,10\n15,10\n35,0\n55,0\n", "row 1: '#DIV/0!' is not a number"),
        (",10\n15,10\n35,0\n55,0\n", "no station in row 1"),
        ("Station (ft),Level (m)\n0,10\n15,10\n", "both ft and m"),
        ("0 km,10 m\n1 km,10 m\n", "both km and m"),
        ("Station,Depth\n0,10\n15,10\n", "holds depths"),
        ("a,b\nc,d\n", "no stations with elevations"),
    ],
)
def test_a_doubtful_survey_is_refused_with_its_row(text, message, command):
    Path("a.csv").write_text(text)
    assert message in command("import", "a.csv", "--units", "m", "--output", "out.toml", status=2)


def test_lines_in_map_coordinates_share_the_grounds_stations(command):
    Path("a.csv").write_text("E,N,Z\n1000,7,10\n1015,7,10\n1035,7,0\n1055,7,0\n")
    Path("b.csv").write_text("E,N,Z\n1070,7,2\n1030,7,2\n1000,7,6\n")
    keys, _ = imported(command, "a.csv", "--units", "m", "--station", "E,N", "--water", "b.csv")
    assert keys["section"]["water_table"] == [list(point) for point in TABLE]


def test_an_outline_an_island_and_a_faulty_layer_hide_nothing(command):
    lens, outline = [(20, -1), (34, -1), (34, -5), (20, -5)], [*GROUND, (55, -8), (0, -8)]
    document, space = drawing()
    boundaries = space.add_hatch(dxfattribs={"layer": "Fill"}).paths
    boundaries.add_polyline_path(outline)
    boundaries.add_polyline_path(lens)
    space.add_lwpolyline(outline, close=True, dxfattribs={"layer": "Outline"})
    space.add_lwpolyline(lens, close=True, dxfattribs={"layer": "Lens"})
    space.add_line((0, -6), (55, -6), dxfattribs={"layer": "Clay"})
    space.add_spline([(0, 0), (0, 0), (1, 1)], dxfattribs={"layer": "Faulty"})
    space.add_blockref("missing", (0, 0))
    document.saveas("a.dxf")
    keys, printed = imported(
        command, "a.dxf", "--units", "m", "--ground", "Outline", "--layers", "Lens", "Clay", "Fill"
    )
    expected = typed({"water_unit_weight": 9.81})
    expected["section"]["layers"][1:] = [{"material": "Clay", "polygon": lens}]
    assert fs(filled_in(keys, soil="Fill", Fill="Fill", Lens="Clay", Clay="Clay")) == pytest.approx(
        fs(expected), rel=1e-5
    )
    assert "'Clay' is nowhere" not in printed
    assert "is under the zones" in command(
        "import", "a.dxf", "--output", "b.toml", "--units", "m", "--layers", "Fill", "--base", "-9", status=2
    )


def test_a_dense_profile_is_thinned_within_what_it_says(command):
    xs = np.linspace(0, 100, 5001)
    ys = 5 * np.tanh((xs - 50) / 9) + np.random.default_rng(0).normal(0, 0.01, len(xs))
    np.savetxt("a.csv", np.column_stack([xs, ys]), delimiter=",", header="x,z")
    keys, printed = imported(command, "a.csv", "--units", "m")
    tolerance = float(re.search(r"thinned from 5,001 points to .*, within (\S+) m", printed)[1])
    assert np.abs(np.interp(xs, *np.transpose(keys["section"]["ground"])) - ys).max() < 1.2 * tolerance < 0.05


def test_an_exported_section_comes_back_with_its_slip_surface(command):
    problem = typed({"water_table": TABLE, "surcharges": [{"start": 8, "end": 20, "pressure": 0}]})
    problem["materials"][0]["name"] = problem["section"]["layers"][0]["material"] = "Fill: 砂/1"
    problem["materials"][1]["name"] = problem["section"]["layers"][1]["material"] = "ground"
    result = qs.analyze(problem)
    result.write("a.dxf")
    assert not ezdxf.readfile("a.dxf").audit().has_errors
    (arc,) = dxf.read_dxf(Path("a.dxf")).parts["SLIP_SURFACE"].lines
    assert np.hypot(arc[:, 0] - 28, arc[:, 1] - 20) == pytest.approx(24, abs=0.01)
    assert arc[:, 1].min() == pytest.approx(-4, abs=0.02)
    keys, _ = imported(
        command, "a.dxf", "--units", "m", "--layers", "Fill_ 砂_1", "ground (2)", "--water", "WATER_TABLE"
    )
    keys["section"]["water_unit_weight"] = 9.807
    again = filled_in(keys, **{"Fill_ 砂_1": "Fill", "ground (2)": "Clay"})
    assert fs(again) == pytest.approx(result.factor_of_safety, rel=1e-5)
