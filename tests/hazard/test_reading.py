"""Each way of saving a table gives the values of the clean one, or a message that names the cause."""

import csv
import datetime
import json
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import quakeslope as qs
from quakeslope._regional.tables import grid
from quakeslope._regional.tables import workbook as workbook_reader
from quakeslope_solvers.cautions import texts
from tests.hazard.tables import HEADERS, LOESS, ROWS, collection, delimited, saved, slopes, survey, workbook

GRIDS = ["csv", "xlsx"]
CHINESE = ["编号", "坡高", "坡角", "重度", "黏聚力", "内摩擦角", "场地类别", "峰值加速度", "易发性指数"]


def as_text(rows, mark="."):
    return [[str(cell).replace(".", mark) for cell in row] for row in rows]


@pytest.mark.parametrize("reader", ["csv", "geojson"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "village"),
    [
        *((name, "天水 é") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        ("gbk", "天水"),
        ("gb18030", "天水 m³"),
        ("cp1252", "Böschung 30°"),
        ("cp1252", "estações"),
    ],
)
def test_encodings_and_line_ends(tmp_path, reader, encoding, village, newline):
    path = saved(tmp_path, reader, [[*HEADERS, "village"], *([*row, village] for row in ROWS)])
    text = path.read_text(encoding="utf-8").replace(", ", ",\n").replace("\n", newline)
    path.write_bytes(text.encode(encoding))
    assert slopes(path) == ROWS
    assert survey(path).units[1].attributes == {"village": village}


@pytest.mark.parametrize("stray", [b"\xe9", b"\0"])
def test_a_stray_byte_is_placed_and_does_not_garble_the_rest(tmp_path, stray):
    path = tmp_path / "units.csv"
    path.write_bytes(delimited([CHINESE, *ROWS]).encode().replace(b"B-2", b"B" + stray))
    with pytest.raises(qs.ProblemError, match="line 3 holds a byte that is not text in UTF-8"):
        survey(path)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("mark", [".", ","])
def test_delimiters_and_decimal_marks(tmp_path, delimiter, mark):
    path = tmp_path / "units.csv"
    title = "Survey; of 2024, by district, with commas, and; more\n"
    path.write_text(title + delimited([HEADERS, *as_text(ROWS, mark)], delimiter), encoding="utf-8")
    assert slopes(path) == ROWS


@pytest.mark.parametrize("mark", [".", ","])
def test_numbers_stored_as_text(table, mark):
    assert slopes(table([HEADERS, *as_text(ROWS, mark)])) == ROWS


@pytest.mark.parametrize("reader", GRIDS)
def test_titles_blank_rows_and_repeated_headers(tmp_path, reader):
    grid = [
        ["Slope height and angle"],
        [],
        ["id", "S-7"],
        HEADERS,
        ["-"] * 9,
        ROWS[0],
        [" "],
        HEADERS,
        ROWS[1],
        [None] * 9,
    ]
    path = saved(tmp_path, reader, grid)
    assert slopes(path) == ROWS
    assert [unit.row for unit in survey(path).units] == [6, 9]


@pytest.mark.parametrize(
    "headers",
    [
        [header.upper() for header in HEADERS],
        [f" {header.replace('_', ' ').title()} " for header in HEADERS],
        CHINESE,
        [header.replace("黏", "粘") for header in CHINESE],
        [
            *("ID", "Height (m)", "Angle [°]", "Unit weight, kN/m³", "cohesion_kPa", "Friction angle in degrees"),
            *("Site class (GB 18306)", "Basic PGA (g)", "Susceptibility (1-5)"),
        ],
        [
            *("编号", "坡高H/m", "坡角（°）", "重度γ/(kN·m-3)", "黏聚力c(kPa)", "内摩擦角φ/(°)"),
            *("场地类别", "峰值加速度\n(g)", "易发性指数"),
        ],
    ],
)
def test_headers_in_any_spelling_and_order(table, headers):
    assert slopes(table([row[::-1] for row in (headers, *ROWS)])) == ROWS


@pytest.mark.parametrize(
    ("key", "header", "value", "ours"),
    [
        ("height", "Height (ft)", 100, 30.48),
        ("height", "height_cm", 2000, 20),
        ("angle", "Angle (rad)", np.pi / 6, 30),
        ("unit_weight", "Unit weight (kg/m3)", 2000, 19.6133),
        ("unit_weight", "unit weight (pcf)", 120, 18.8505),
        ("cohesion", "黏聚力(MPa)", 0.014, 14),
        ("cohesion", "Cohesion (psf)", 1000, 47.8803),
        ("basic_pga", "峰值加速度(gal)", 196.133, 0.2),
        ("basic_pga", "PGA (m/s²)", 1.96133, 0.2),
        ("basic_pga", "PGA (%g)", 20, 0.2),
        ("ru", "ru (%)", 25, 0.25),
    ],
)
def test_a_unit_in_a_header_is_converted(one, key, header, value, ours):
    assert getattr(one({key: header}, **{key: value}).slopes[0], key) == pytest.approx(ours, rel=1e-5)


@pytest.mark.parametrize(
    ("key", "header", "cause"),
    [
        ("height", "Height (yd)", "unit that we do not know"),
        ("height", "height_yd", "Is 'height_yd' meant as height"),
        ("height", "Height (kPa)", "unit that we do not know"),
        ("angle", "Angle (%)", "Give angle in degrees"),
        ("angle", "坡角(‰)", "Give angle in degrees"),
        ("susceptibility", "Susceptibility (0-1)", "unit that we do not know"),
        ("foundation_depth", "Foundation depth (H)", "unit that we do not know"),
        ("ru", "坡高", "both mean height"),
        ("ru", "cohesion_cov", "no column for friction_angle_cov"),
    ],
)
def test_a_header_that_cannot_be_trusted_is_refused(one, key, header, cause):
    with pytest.raises(qs.ProblemError, match=cause):
        one({key: header}, **{key: 0.5})


@pytest.mark.parametrize("reader", GRIDS)
def test_units_under_the_header(tmp_path, reader):
    def height(header, below):
        grid = [["id", header, *HEADERS[2:]], [None, below, "°", "kN/m3", "(kPa)", "deg", "-", "g", "1-5"], ROWS[0]]
        return slopes(saved(tmp_path, reader, grid))[0][1]

    assert height("height", "ft") == height("坡高", "Height (ft)") == pytest.approx(6.096)
    assert height("height (m)", "m") == 20
    for header, below in (("height (m)", "ft"), ("height", "yd")):
        with pytest.raises(qs.ProblemError, match=below):
            height(header, below)


@pytest.mark.parametrize(
    ("cell", "name"),
    [("II", "II"), ("ii", "II"), ("Ⅱ", "II"), ("Ⅱ类", "II"), ("I₀", "I0"), ("Ⅰ1类场地", "I1"), (" Class iv ", "IV")],
)
def test_site_classes(one, cell, name):
    assert one(site_class=cell).slopes[0].site_class == name


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (" 14 ", 14),
        ("１４．５", 14.5),
        ("1.4e1", 14),
        ("'14", 14),
        ("0.014 MPa", 14),
        ("1,400.5", 1400.5),
        ("1 400", 1400),
    ],
)
def test_numbers_as_people_type_them(one, cell, value):
    assert one(cohesion=cell).slopes[0].cohesion == pytest.approx(value)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"height": None}, "column height: the value is missing"),
        ({"height": "-", "angle": " "}, "columns height, angle: the value is missing"),
        ({"id": None}, "column id: the value is missing"),
        ({"basic_pga": 196.1}, "196 gal is 0.2 g"),
        ({"unit_weight": 1900}, "kg/m³"),
        ({"unit_weight": "1,900", "height": "20.5"}, "may be 1900 or 1.900"),
        ({"cohesion": "10²"}, "not a number"),
        ({"cohesion": "10-14"}, "not a number"),
        ({"cohesion": "1.2.3"}, "not a number"),
        ({"cohesion": "14 m"}, "Give it in kPa"),
        ({"cohesion": True}, "not a number"),
        ({"angle": "1:1.5"}, "not a number"),
        ({"ru": "#N/A"}, "column ru: '#N/A' is not a number"),
        ({"site_class": "I"}, "may be I0 or I1"),
        ({"site_class": "I-II"}, "not a site class"),
        ({"site_class": 2}, "not a site class"),
        ({"cohesion_cov": 30, "friction_angle_cov": 0.1}, "30 % is 0.3"),
        ({"cohesion_cov": 0.3, "friction_angle_cov": None}, "column friction_angle_cov: the value is missing"),
        ({"ru": -9999}, "no-data value"),
    ],
)
def test_a_bad_cell_is_named(one, cells, cause):
    found = one(**cells)
    assert found.errors[0].startswith(f"row {found.units[0].row}, column")
    assert cause in found.errors[0]


def test_a_point_among_decimal_commas_may_mark_thousands(table):
    rows = as_text(ROWS, ",")
    rows[1][4] = "1.400"
    assert "may be 1400 or 1.400" in survey(table([HEADERS, *rows])).errors[1]


def test_a_placeholder_is_accepted_in_an_unused_cell(one):
    assert one(ru="-", foundation_depth="N/A").slopes[0].ru is None


def test_a_misspelt_optional_column_is_pointed_out(one):
    assert "If it holds foundation_depth" in texts(one(fondation_depth=3).warnings)[0]


def test_a_name_outranks_a_symbol_and_a_remark(one):
    found = one(**{"c": 99, "Cohesion (residual)": 5})
    assert found.slopes[0].cohesion == 14
    assert list(found.units[0].attributes) == ["c", "Cohesion (residual)"]


def test_broken_rows_of_a_text_file(tmp_path):
    path = tmp_path / "units.csv"
    path.write_text(delimited([HEADERS, *ROWS]).replace("3.5", "3,5"), encoding="utf-8")
    assert "row 2: it has more cells than the header" in survey(path).errors[0]
    path.write_text(delimited([HEADERS, *ROWS]).replace("3.5", '"3.5'), encoding="utf-8")
    with pytest.raises(qs.ProblemError, match="row 2 has a quoted cell"):
        survey(path)


def test_a_workbook_is_read_as_it_shows(tmp_path):
    book = workbook([[*HEADERS, "ru (%)", "visited"], [123, *ROWS[0][1:], 0.25, datetime.date(2024, 5, 1)], ROWS[1]])
    book.active["A2"].number_format, book.active["J2"].number_format = "000000", "0%"
    book.active.merge_cells("J2:J3")
    book.create_sheet("Notes", 0).append(["Made for the county"])
    book.save(path := tmp_path / "units.xlsx")
    found = survey(path)
    assert slopes(path) == ROWS
    assert [slope.ru for slope in found.slopes] == [0.25, 0.25]
    assert found.units[0].attributes == {"visited": "2024-05-01"}
    assert not found.warnings


def test_what_a_workbook_hides_is_told(tmp_path):
    book = workbook([[*HEADERS, "ru"], [*ROWS[0], "=1/4"], ROWS[1]])
    book.copy_worksheet(book.active).title = "East"
    book.save(path := tmp_path / "units.xlsx")
    found = survey(path)
    assert "a formula with no saved value" in found.errors[0]
    assert "'East'" in texts(found.warnings)[0]


def test_a_workbook_that_misstates_its_size_is_read_whole(tmp_path):
    with zipfile.ZipFile(saved(tmp_path, "xlsx", [HEADERS, *ROWS])) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert b'ref="A1:I3"' in parts["xl/worksheets/sheet1.xml"]
    with zipfile.ZipFile(path := tmp_path / "short.xlsx", "w") as target:
        for name, part in parts.items():
            target.writestr(name, part.replace(b'ref="A1:I3"', b'ref="A1:I2"'))
    assert slopes(path) == ROWS


def test_features_bring_ids_and_positions():
    data = collection([{key: LOESS[key] for key in HEADERS[1:]}], {"type": "Point", "coordinates": [105.85, 34.56]})
    data["features"][0]["id"] = 7
    unit = survey(data).units[0]
    assert (unit.id, unit.longitude, unit.latitude) == ("7", 105.85, 34.56)
    assert survey({**data, "crs": {"type": "name", "properties": {"name": "EPSG:32648"}}}).units[0].longitude is None
    data["features"][0]["geometry"]["coordinates"][0] = float("nan")
    assert "geometry is not valid" in survey(data).errors[0]


def test_a_data_frame_with_gaps():
    frame = pd.DataFrame(ROWS, columns=HEADERS).assign(ru=[np.nan, 0.1], note=pd.array([None, 3], "Int64"))
    assert slopes(frame) == ROWS
    assert [slope.ru for slope in survey(frame).slopes] == [None, 0.1]
    assert json.dumps([unit.attributes for unit in survey(frame).units]) == '[{"note": null}, {"note": 3}]'


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "", "is empty"),
        ("a.csv", delimited(ROWS), "is a header"),
        ("a.csv", delimited([HEADERS]), "no slope units"),
        ("a.xls", "", "Save it as .csv"),
        ("a.xlsx", "id,height", "not a workbook"),
        ("a.geojson", '{"type": "Point"}', "FeatureCollection"),
        ("a.geojson", '{"type": "Feature", "properties": {"id": 1, "id": 2}}', "'id' is repeated"),
        ("a.geojson", "[" * 100_000, "too deep"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_table_is_refused_by_name(tmp_path, name, content, cause):
    (path := tmp_path / name).write_text(content, encoding="utf-8")
    with pytest.raises(qs.ProblemError, match=cause) as caught:
        survey(path)
    assert caught.value.field == str(path)


@pytest.mark.parametrize(
    ("limit", "things"), [("MAX_UNITS", "units"), ("MAX_COLUMNS", "columns"), ("MAX_CELLS", "cells")]
)
def test_limits_of_size_are_named(table, monkeypatch, limit, things):
    monkeypatch.setattr(grid, limit, 8)
    with pytest.raises(qs.ProblemError, match=f"limit of 8 {things}"):
        survey(table([HEADERS, *[ROWS[0]] * 9]))


def test_a_long_workbook_is_refused_before_its_rows_are_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MAX_UNITS", 8)
    monkeypatch.delattr(workbook_reader, "from_grid")
    with pytest.raises(qs.ProblemError, match="limit of 8 units"):
        survey(saved(tmp_path, "xlsx", [HEADERS, *[ROWS[0]] * 200]))


def test_rows_from_a_database_or_a_dict_reader():
    assert slopes([LOESS | {"cohesion": Decimal("14.0")}]) == ROWS[:1]
    rows = csv.DictReader(delimited([HEADERS, *ROWS]).replace("3.5", "3,5").splitlines())
    assert survey(rows).errors == {0: f"row 1: {grid.SURPLUS}"}


def test_empty_columns_do_not_count_against_the_limit(tmp_path):
    assert slopes(saved(tmp_path, "csv", [[*row, *[""] * 16_000] for row in (HEADERS, *ROWS)])) == ROWS


def test_a_comment_is_the_header_only_if_nothing_else_is(tmp_path):
    comment = ["# id", *HEADERS[:0:-1], "ru"]
    assert slopes(saved(tmp_path, "csv", [comment, HEADERS, *ROWS])) == ROWS
    assert slopes(saved(tmp_path, "csv", [["# id", *HEADERS[1:]], *ROWS])) == ROWS


@pytest.mark.parametrize("reader", GRIDS)
@pytest.mark.parametrize("second", [[*HEADERS, "ru"], [HEADERS[0], "height (ft)", *HEADERS[2:]]])
def test_two_pasted_tables_with_different_headers_are_refused(tmp_path, reader, second):
    with pytest.raises(qs.ProblemError, match="different headers"):
        survey(saved(tmp_path, reader, [HEADERS, ROWS[0], second, ROWS[1]]))


def test_a_unit_in_a_number_format_is_converted(tmp_path):
    book = workbook([HEADERS, [*ROWS[0][:4], 0.03, *ROWS[0][5:]]])
    book.active["E2"].number_format = '0.00 "MPa"'
    book.save(tmp_path / "units.xlsx")
    assert survey(tmp_path / "units.xlsx").slopes[0].cohesion == pytest.approx(30)


def test_a_column_that_loses_to_a_symbol_is_named(table):
    headers = [*(header.replace("cohesion", "c") for header in HEADERS), "Cohesion (kg/cm2)"]
    assert any("kg/cm2" in warning for warning in texts(survey(table([headers, [*ROWS[0], 0.5]])).warnings))
