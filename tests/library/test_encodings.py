"""Every reader of text takes a named encoding, records a guess, and asks where the guess gives nonsense."""

import json

import openpyxl
import pytest
import shapely

import quakeslope as qs
from quakeslope_cli.importing import import_file
from tests.hazard.tables import HEADERS, LOESS, ROWS, collection, delimited, layer
from tests.problems import uniform_slope

GUESSED = [
    ("gbk", "天水市北山", "GBK"),
    ("cp1252", "Böschung Tønsberg", "Windows-1252"),
    ("big5", "阿里山公路邊坡", "Big5"),
    ("cp1250", "Łączna Třebenice", "Windows-1250"),
    ("cp1251", "Сочи", "Windows-1251"),
]
DOUBTFUL = [("shift-jis", "厚真町吉野"), ("cp1250", "Šťáhlavy"), ("cp1253", "Καλαμάτα Αθήνα")]


def from_table(path, encoding):
    result = qs.hazard(path, encoding=encoding)
    return result.units[0].id, result.warnings


def in_csv(folder, name, codec):
    (path := folder / "a.csv").write_bytes(delimited([HEADERS, [name, *ROWS[0][1:]]]).encode(codec))
    return lambda encoding=None: from_table(path, encoding)


def in_geojson(folder, name, codec):
    text = json.dumps(collection([LOESS | {"id": name}]), ensure_ascii=False)
    (path := folder / "a.geojson").write_bytes(text.encode(codec))
    return lambda encoding=None: from_table(path, encoding)


def in_shapefile(folder, name, codec):
    raw = name.encode(codec).decode("latin-1")
    grid = [[header[:10] for header in HEADERS], [raw, *ROWS[0][1:]]]
    path = layer(folder / "a.shp", grid, [shapely.Point(1, 2)], "EPSG:4326", encoding="ISO-8859-1")
    path.with_suffix(".cpg").unlink()
    return lambda encoding=None: from_table(path, encoding)


def in_problem(folder, name, codec):
    (path := folder / "a.json").write_bytes(json.dumps(uniform_slope(title=name), ensure_ascii=False).encode(codec))

    def read(encoding=None):
        result = qs.check(qs.load(path, encoding=encoding))
        return result.title, result.warnings

    return read


@pytest.fixture(params=[in_csv, in_geojson, in_shapefile, in_problem])
def written(request, tmp_path):
    return lambda name, codec: request.param(tmp_path, name, codec)


@pytest.mark.parametrize(("codec", "name"), [*(one[:2] for one in GUESSED), *DOUBTFUL])
def test_a_named_encoding_is_read_with_no_warning(written, codec, name):
    assert written(name, codec)(codec) == (name, ())


@pytest.mark.parametrize(("codec", "name", "guess"), GUESSED)
def test_a_guess_is_recorded_in_the_result(written, codec, name, guess):
    read, (warning,) = written(name, codec)()
    assert read == name
    assert f"read as {guess} by a guess" in warning


@pytest.mark.parametrize(("codec", "name"), DOUBTFUL)
def test_a_doubtful_guess_asks_and_shows_the_right_reading(written, codec, name):
    with pytest.raises(qs.ProblemError, match=f"--encoding.*'{name.split()[0]}' in {codec}"):
        written(name, codec)()


def test_unicode_is_not_garbled_by_a_named_encoding(written):
    read, (warning,) = written("天水市北山", "utf-8")("gbk")
    assert read == "天水市北山"
    assert "is in UTF-8" in warning


def test_a_named_encoding_wins_over_what_is_utf8_by_chance(written):
    assert "陇".encode("gbk").decode() == "¤"
    assert written("陇", "gbk")("gbk")[0] == "陇"


def test_nonsense_that_is_not_kept_stops_nothing(tmp_path):
    title = "# Καλαμάτα Αθήνα\n"
    (table := tmp_path / "a.csv").write_bytes((title + delimited([HEADERS, *ROWS])).encode("cp1253"))
    (problem := tmp_path / "a.yaml").write_bytes((title + json.dumps(uniform_slope())).encode("cp1253"))
    assert qs.hazard(table).unit_count == 2
    assert qs.load(problem) == qs.load(uniform_slope())


def test_a_big5_header_is_read_and_the_guess_is_in_the_workbook(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(delimited([[*HEADERS, "孔隙水壓力比"], [*ROWS[0], 0.35]]).encode("big5"))
    result = qs.hazard(path)
    assert result.rows == qs.hazard([LOESS | {"ru": 0.35}]).rows
    result.write(tmp_path / "a.xlsx")
    about = openpyxl.load_workbook(tmp_path / "a.xlsx")["about"].values
    assert any(name == "warnings" and "Big5" in text for name, text in about)


def test_the_encoding_reaches_records_surveys_and_the_problems_of_a_table(tmp_path, capsys):
    (record := tmp_path / "r.csv").write_bytes(
        "# 厚真町\ntime (s),acc (g)\n0,0.1\n0.01,0.2\n0.02,0\n".encode("shift-jis")
    )
    assert qs.read_record(record, encoding="shift-jis").pga == 0.2
    (survey := tmp_path / "s.csv").write_bytes("x,厚真町\n0,0\n5,0\n15,5\n30,5\n".encode("shift-jis"))
    import_file(str(survey), encoding="shift-jis")
    assert "厚真町" in capsys.readouterr().out
    in_problem(tmp_path, "厚真町吉野", "shift-jis")
    row = {"id": "a", "pga_475": 0.2, "problem": str(tmp_path / "a.json")}
    assert "--encoding" in qs.hazard([row]).rows[0].error
    assert not qs.hazard([row], encoding="shift-jis").failed_units


@pytest.mark.parametrize("encoding", ["klingon", "hex", "", 5])
def test_an_unknown_encoding_is_refused(encoding):
    with pytest.raises(qs.ProblemError, match=r"^encoding: .* is not known"):
        qs.load(uniform_slope(), encoding=encoding)
