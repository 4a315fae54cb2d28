import json
import zipfile

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

import quakeslope as qs
from quakeslope._regional import writing
from tests.hazard.tables import LOESS, UNITS, collection, read_csv

OUTLINE = {"type": "Polygon", "coordinates": [[[105.1, 34.2], [105.123456789012, 34.2], [105, 34.3], [105.1, 34.2]]]}
CARRIED = {"村名": "天水", "note": "=1+1", "level": "county", "offset": "-1.5", "log": "a\x01\nb", "card": 10**17 + 1}


@pytest.fixture(scope="module")
def result():
    rows = [LOESS | CARRIED | {"cohesion_cov": 0.3, "friction_angle_cov": 0.1}, LOESS | {"id": "@bad", "height": None}]
    return qs.hazard(collection(rows, OUTLINE), samples=500, strength_reduction=0.05, distribution_factor=1.2)


def read_sheet(path, title):
    headers, *rows = openpyxl.load_workbook(path)[title].values
    return [dict(zip(headers, row, strict=True)) for row in rows]


def read_features(path):
    return [feature["properties"] for feature in json.loads(path.read_text(encoding="utf-8"))["features"]]


@pytest.mark.parametrize(
    ("name", "read"),
    [("a.csv", read_csv), ("a.XLSX", lambda path: read_sheet(path, "hazard")), ("a.geojson", read_features)],
)
def test_every_format_holds_the_rows_and_the_options(result, tmp_path, name, read):
    result.write(tmp_path / name)
    rows = read(tmp_path / name)
    assert list(rows[0])[:9] == list(read_csv(UNITS.with_name("expected.csv"))[0])
    assert len(rows) == 10
    for written, row in zip(rows[:5], result.rows, strict=False):
        assert (written["id"], written["level"], written["stability"]) == ("000123", row.level, row.stability)
        assert float(written["factor_of_safety"]) == pytest.approx(row.factor_of_safety, rel=1e-6)
        assert float(written["failure_probability"]) == row.failure_probability
        assert (written["村名"], written["input_level"], int(written["card"])) == ("天水", "county", 10**17 + 1)
    recorded = [float(rows[3][key]) for key in ("level_ratio", "distribution_factor", "strength_reduction", "samples")]
    assert recorded == [1.95, 1.2, 0.05, 500]
    assert rows[5]["error"].startswith("row 2, column height")
    assert not rows[5]["factor_of_safety"]
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_csv_opens_in_excel_with_its_text_as_text(result, tmp_path, caplog):
    result.write(path := tmp_path / "a.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbfid,")
    rows = read_csv(path)
    assert (rows[0]["note"], rows[5]["id"], rows[0]["offset"]) == ("'=1+1", "'@bad", "-1.5")
    assert "no place for the units' geometry" in caplog.text


def test_a_workbook_has_no_formula_and_has_the_summary(result, tmp_path):
    result.write(path := tmp_path / "a.xlsx")
    with zipfile.ZipFile(path) as archive:
        assert b"<f>" not in archive.read("xl/worksheets/sheet1.xml")
    first = read_sheet(path, "hazard")[0]
    assert (first["note"], unescape(first["log"])) == ("=1+1", CARRIED["log"])
    assert read_sheet(path, "summary") == [level.to_dict() for level in result.summary]
    assert {"name": "options.strength_reduction.rare", "value": 0.05} in read_sheet(path, "about")


def test_geojson_keeps_geometry_or_makes_points(result, tmp_path):
    def written(result):
        result.write(path := tmp_path / "a.geojson")
        return json.loads(path.read_text(encoding="utf-8"))

    data = written(result)
    assert [feature["geometry"] for feature in data["features"]] == [OUTLINE] * 10
    assert data["quakeslope"]["options"] == result.options.to_dict()
    assert data["quakeslope"]["format_version"] == 1
    assert written(qs.hazard(UNITS))["features"][0]["geometry"] == {"type": "Point", "coordinates": [105.85, 34.56]}
    crs = {"type": "name", "properties": {"name": "EPSG:4544"}}
    assert written(qs.hazard({**collection([LOESS], OUTLINE), "crs": crs}))["crs"] == crs


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.geojson"])
def test_a_failed_write_leaves_the_old_file(result, tmp_path, monkeypatch, name):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / name).write_text("old")
    monkeypatch.setattr(writing.os, "fsync", full)
    with pytest.raises(OSError, match=f"{name} was not written: No space"):
        result.write(path)
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [(name, "old")]


@pytest.mark.parametrize(("name", "cause"), [("a.kml", "End it in one of"), ("absent/a.csv", "no file can be written")])
def test_a_bad_name_is_refused(result, tmp_path, name, cause):
    with pytest.raises(qs.ProblemError, match=cause):
        result.write(tmp_path / name)
