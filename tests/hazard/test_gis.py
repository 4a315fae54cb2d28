"""GeoPackages and Shapefiles, in and out."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

import quakeslope as qs
from quakeslope._regional import gis_writing
from quakeslope._regional.tables import layers
from tests.hazard.tables import HEADERS, LOESS, ROWS, collection, layer, slopes, survey

UTM = "EPSG:32648"
HOLED = shapely.box(500_000, 3.8e6, 500_100.123456789, 3.8001e6).difference(shapely.Point(500_050, 3_800_050).buffer(9))
SHAPES = [HOLED, shapely.MultiPolygon([shapely.box(x, 3.8e6, x + 10, 3.8001e6) for x in (501_000, 501_020)])]
GRID = [[*HEADERS, "村名", "count", "geom"], [*ROWS[0], "天水", 7, "=1+1"], [*ROWS[1], None, 8, "x"]]

pytestmark = pytest.mark.filterwarnings("ignore:Normalized/laundered", "ignore:'crs' was not provided")


def read(path, name=0):
    meta, _, outlines, arrays = pyogrio.raw.read(path, name)
    return (
        meta["crs"],
        outlines if outlines is None else shapely.from_wkb(outlines),
        dict(zip(meta["fields"], arrays, strict=True)),
    )


def source(folder, ending, crs=UTM):
    options = {"layer_options": {"GEOMETRY_NAME": "shape"}} if ending == ".gpkg" else {"encoding": "UTF-8"}
    return layer(folder / f"units{ending}", GRID, SHAPES, crs, **options)


@pytest.mark.parametrize("crs", [UTM, "+proj=tmerc +lon_0=105.3 +x_0=500000 +datum=WGS84"])
@pytest.mark.parametrize("out", [".gpkg", ".shp", ".geojson"])
@pytest.mark.parametrize("ending", [".gpkg", ".shp"])
def test_geometry_system_and_fields_go_in_and_come_out(tmp_path, monkeypatch, ending, out, crs):
    for module in (layers, gis_writing):
        monkeypatch.setattr(module, "SHAPES_AT_ONCE", 1)
    path = source(tmp_path, ending, crs)
    assert slopes(path) == ROWS
    result = qs.hazard(path)
    result.write(target := tmp_path / f"out{out}")
    system, shapes, fields = read(target)
    assert pyproj.CRS(system).equals(pyproj.CRS(crs), ignore_axis_order=True)
    assert shapely.equals(shapes, np.repeat(SHAPES, 5)).all()
    assert fields["fs" if out == ".shp" else "factor_of_safety"] == pytest.approx(
        [row.factor_of_safety for row in result.rows], rel=1e-6
    )
    assert [fields[key][::5].tolist() for key in ("id", "村名", "count", "geom")] == [
        *(["000123", "B-2"], ["天水", None], [7, 8], ["=1+1", "x"])
    ]
    assert qs.Hazard.model_validate(json.loads(json.dumps(result.to_dict()))) == result
    assert "Easting" in result.plot("rare").get_supxlabel()
    assert not list(tmp_path.glob(".quakeslope*"))


@pytest.mark.skipif(not (shutil.which("ogrinfo") or os.environ.get("CI")), reason="GDAL's ogrinfo is not installed")
@pytest.mark.parametrize("out", ["out.gpkg", "out.shp"])
def test_ogrinfo_reads_it_without_a_complaint(tmp_path, out):
    qs.hazard(source(tmp_path, ".gpkg")).write(tmp_path / out)
    done = subprocess.run(["ogrinfo", "-al", tmp_path / out], capture_output=True, encoding="utf-8", check=True)
    assert not done.stderr
    for words in ("Feature Count: 10", "UTM zone 48N", "= 天水", "= very_rare"):
        assert words in done.stdout


def test_what_a_result_says_of_itself_goes_with_it(tmp_path):
    result = qs.hazard(
        [LOESS | {"lon": 105.85, "lat": 34.56, "saturation": 0.5, "a long name": 1, "a long name too": 2}]
    )
    result.write(tmp_path / "a.gpkg")
    system, shapes, _ = read(tmp_path / "a.gpkg", "hazard")
    assert (system, shapes[0]) == ("EPSG:4326", shapely.Point(105.85, 34.56))
    assert result.warnings[0] in read(tmp_path / "a.gpkg", "about")[2]["value"]
    assert read(tmp_path / "a.gpkg", "summary")[2]["low"].tolist() == [level.low for level in result.summary]
    result.write(tmp_path / "a.shp")
    about = json.loads((tmp_path / "a.shp.json").read_text(encoding="utf-8"))
    fields = read(tmp_path / "a.shp")[2]
    assert (about["warnings"], list(about["fields"])) == (list(result.warnings), list(fields))
    assert {about["fields"][name]: cells[0] for name, cells in fields.items()}["a long name too"] == 2


def test_chinese_names_that_were_cut_in_the_middle_of_a_letter(tmp_path):
    names = ["编号", "坡高", "坡角", "重度", "黏聚力", "内摩擦角", "场地类别", "峰值加速度", "易发性指数"]
    cut = [name.encode()[:10].decode("latin-1") for name in names]
    path = layer(tmp_path / "a.shp", [cut, *ROWS], SHAPES, UTM, encoding="ISO-8859-1")
    path.with_suffix(".cpg").write_text("UTF-8")
    assert slopes(path) == ROWS


def test_projected_points_get_their_degrees(tmp_path):
    (unit, _) = survey(layer(tmp_path / "a.gpkg", [HEADERS, *ROWS], [shapely.Point(500_000, 0, 12)] * 2, UTM)).units
    assert (unit.longitude, unit.latitude) == pytest.approx((105, 0), abs=1e-9)  # the zone's origin
    assert unit.geometry["coordinates"][:2] == [500_000, 0]


def test_a_layer_with_no_system_is_given_none(tmp_path):
    qs.hazard(source(tmp_path, ".shp")).write(tmp_path / "out.shp")
    result = qs.hazard(layer(tmp_path / "a.shp", [HEADERS, *ROWS], [shapely.Point(5, 6)] * 2))
    result.write(tmp_path / "out.shp")
    assert (read(tmp_path / "out.shp")[0], result.units[0].longitude) == (None, None)
    assert "no coordinate reference system" in result.warnings[0]
    qs.hazard(collection([LOESS], HOLED.__geo_interface__)).write(tmp_path / "out.gpkg")
    assert read(tmp_path / "out.gpkg")[0] is None


def test_the_key_of_a_geopackage_is_an_id_and_other_layers_are_named(tmp_path):
    grid = [HEADERS, [41, *ROWS[0][1:]], [7, *ROWS[1][1:]]]
    layer(path := tmp_path / "a.gpkg", [["name"], ["G30"]], layer="roads")
    for name in ("west", "east"):
        layer(path, grid, layer=name, layer_options={"FID": "id"})
    found = survey(path)
    assert {unit.id: unit.height for unit in found.slopes} == {"41": 20, "7": 7.125}
    assert "To assess" in found.warnings[0].text
    with pytest.raises(qs.ProblemError, match="which would be lost"):
        qs.hazard([LOESS]).write(path)


def test_nulls_and_single_floats_are_read_as_a_gis_shows_them(tmp_path):
    path = layer(tmp_path / "a.gpkg", [HEADERS, *ROWS])
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript("ALTER TABLE a ADD ru FLOAT; ALTER TABLE a ADD card INTEGER;")
        database.execute("UPDATE a SET ru = 0.1, card = ? WHERE fid = 1", [10**17 + 1])
    found = survey(path)
    assert [unit.ru for unit in found.slopes] == [0.1, None]
    assert [unit.attributes["card"] for unit in found.units] == [10**17 + 1, None]


def test_a_shapefile_that_cannot_be_written_leaves_the_old_one(tmp_path):
    features = collection([LOESS, LOESS | {"id": "b"}], {"type": "Point", "coordinates": [1, 2]})
    qs.hazard(features).write(tmp_path / "a.shp")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    features["features"][1]["geometry"] = {"type": "LineString", "coordinates": [[1, 2], [3, 4]]}
    with pytest.raises(qs.ProblemError, match=r"LineString and Point. Write a \.gpkg"):
        qs.hazard(features).write(tmp_path / "a.shp")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_units_with_no_place_are_written_too(tmp_path, name):
    qs.hazard([LOESS]).write(tmp_path / name)
    assert len(read(tmp_path / name)[2]["level"]) == 5


def test_a_file_that_is_no_layer_is_refused(tmp_path):
    (path := tmp_path / "a.gpkg").write_text(json.dumps(collection([LOESS])))
    with pytest.raises(qs.ProblemError, match=r"not a \.gpkg file"):
        survey(path)
    path.write_bytes(source(tmp_path, ".gpkg").read_bytes()[:5000])
    with pytest.raises(qs.ProblemError, match="cannot be read"):
        survey(path)
    source(tmp_path, ".shp").with_suffix(".dbf").unlink()
    with pytest.raises(qs.ProblemError, match=r"'units\.dbf', is missing"):
        survey(tmp_path / "units.shp")


def test_without_the_extra_it_is_asked_for_and_geojson_still_works(tmp_path, monkeypatch):
    path = source(tmp_path, ".gpkg")
    for name in ("pyogrio", "pyogrio.raw", "pyproj"):
        monkeypatch.setitem(sys.modules, name, None)
    result = qs.hazard({**collection([LOESS], HOLED.__geo_interface__), "crs": {"properties": {"name": "EPSG:4545"}}})
    result.write(tmp_path / "a.geojson")
    for call in (lambda: survey(path), lambda: result.write(tmp_path / "a.shp")):
        with pytest.raises(qs.ProblemError, match="`gis` extra"):
            call()
