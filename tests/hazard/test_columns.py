"""Each column is read, or is said not to be; and a number in another unit draws a warning."""

import json
import math

import openpyxl
import pytest

import quakeslope as qs
from quakeslope_cli.commands import COMMANDS
from quakeslope_cli.main import _options
from quakeslope_solvers.cautions import texts
from tests.hazard.tables import HEADERS, LOESS, ROWS, saved, slopes, survey, workbook


def warned(found):
    return " ".join(texts(found.warnings))


@pytest.fixture
def command(capsys):
    def run(*words):
        options = _options([str(word) for word in words])
        COMMANDS[options.pop("command")].run(**options)
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    "header",
    [
        *("孔隙水压力系数", "孔压系数", "孔隙壓力比", "孔隙压力比", "孔隙水壓力係數 ru"),
        *("Pore Water Pressure Ratio", "Pore-pressure coefficient (-)", "r_u", "mean ru"),
    ],
)
def test_ru_under_its_usual_names(one, header):
    found = one(**{header: 0.35})
    assert (found.slopes[0].ru, found.warnings, found.carried) == (0.35, (), ())


@pytest.mark.parametrize(
    ("header", "depth"),
    [("water_table_depth", 2), ("gwd", 2), ("地下水位埋深(m)", 2), ("Depth to water (ft)", 0.6096), ("water_dept", 2)],
)
def test_a_water_depth_under_its_usual_names(one, header, depth):
    assert one(**{header: 2}).slopes[0].water_depth == pytest.approx(depth)


@pytest.mark.parametrize(
    "headers",
    [
        "編號|邊坡高度|坡角|單位重|凝聚力|內摩擦角|場地類別|尖峰地表加速度|易發性指數",
        "id|坡高 H(m)|坡角 α(°)|容重 Y(kN/m3)|粘聚力 C(kPa)|内摩擦角 ϕ(°)|site_class|basic_pga|susceptibility",
        "id|height|α|天然容重|黏聚力(天然)(kPa)|内摩擦角标准值(°)|site_class|basic_pga|susceptibility",
        "id|H|θ|Bulk unit weight|Effective cohesion c′ (kPa)|Angle of internal friction|site_class|pga|susceptibility",
        "id|slope_heig|slope_angl|unit_weigh|cohesion|friction_a|site_class|basic_pga|susceptibi",
        "id\u00a0|\u200bheight|slope\u00a0angle|unit\u3000weight|cohesion\u202f(kPa)|phi|site\u00adclass|PGA|susceptibility",
    ],
)
def test_traditional_qualified_cut_and_pasted_headers(table, headers):
    assert slopes(table([headers.split("|"), *ROWS])) == ROWS


def test_a_density_is_read_only_with_its_unit(one):
    assert one({"unit_weight": "天然密度(g/cm³)"}, unit_weight=2).slopes[0].unit_weight == pytest.approx(19.6133)
    for header in ("density", "dry density (g/cm3)", "有效重度"):
        with pytest.raises(qs.ProblemError, match="meant as unit_weight"):
            one({"unit_weight": header})


def test_another_state_of_the_soil_is_never_read_unasked(one):
    with pytest.raises(qs.ProblemError, match=r"'\(饱和\)\(kPa\)', a qualifier.*--column cohesion="):
        one({"cohesion": "黏聚力(饱和)(kPa)"})
    both = {"renamed": {"cohesion": "黏聚力(天然)"}, "黏聚力(饱和)": 9}
    assert one(**both).slopes[0].cohesion == 14
    assert "'黏聚力(饱和)' was only copied to the output: cohesion was read from" in warned(one(**both))
    assert one(**both, columns={"cohesion": "黏聚力(饱和)"}).slopes[0].cohesion == 9


def test_a_covs_name_in_ten_letters_is_no_cohesion(one):
    found = one({"cohesion": "c"}, cohesion_c=0.3)
    assert (found.slopes[0].cohesion, found.slopes[0].cohesion_cov) == (14, None)
    assert "'cohesion_c'" in warned(found)
    assert one({"cohesion": "凝聚力"}, cohesion_c=0.3).slopes[0].cohesion == 14
    assert one(cohesion_c=0.3, friction_1=0.1).slopes[0].covs == (0.3, 0.1)
    assert one({"cohesion": "cohesion_c"}).slopes[0].cohesion == 14


@pytest.mark.parametrize(
    ("key", "header", "other"),
    [
        ("height", "H (m)", "mean height"),
        ("height", "height_ft", "坡体高度"),
        ("basic_pga", "PGA (%g)", "Peak ground acceleration"),
        ("cohesion", "cohesion_c", "Cohesion (kg/cm2)"),
        ("cohesion", "c", "Cc"),
        ("angle", "β", "α"),
    ],
)
def test_a_synonym_never_displaces_a_name_or_a_symbol(one, key, header, other):
    assert one({key: header}, **{other: 0.5}).carried == (other,)


def test_words_under_a_less_sure_name_and_an_idle_magnitude_are_carried(one):
    found = one({"cohesion": "c"}, **{"Effective cohesion": 5, "foundation": "bedrock", "magnitude": 6})
    assert (found.slopes[0].cohesion, found.slopes[0].foundation_depth) == (14, None)
    assert found.carried == ("Effective cohesion", "foundation", "magnitude")


@pytest.mark.parametrize("header", ["saturation", "地下水位(m)", "GWL", "PorePress_kPa", "含水率", "Grundwasser", "u"])
def test_a_carried_column_that_may_hold_water_is_named(one, header):
    assert (
        f"{header!r} was only copied to the output, but may describe the groundwater. The units were taken as dry"
        in warned(one(**{header: 0.5}))
    )


def test_what_gave_the_water_is_named_beside_a_carried_column(one):
    assert "with their water as given in 'ru'" in warned(one(ru=0.2, saturation=0.5))


@pytest.mark.parametrize("header", ["Su (kPa)", "残余强度", "root_cohesion", "phi_res", "UCS"])
def test_a_carried_column_that_may_hold_strength_is_named(one, header):
    assert f"{header!r} was only copied to the output, but may hold a strength" in warned(one(**{header: 5}))


def test_other_carried_columns_draw_no_warning(one):
    found = one(**{"watershed": "Wei", "水平距离": 4, "structure": "none", "village": "天水", "water_level": None})
    assert not found.warnings


OPENQUAKE = [
    ["site_id", "lon", "lat", "slope", "friction_mid", "cohesion_mid", "dry_density", "relief", "basic_pga"],
    [1, -76.5, 3.4, 0.6, 26, 18000, 1900, 15, 0.2],
]


def test_other_programs_names_are_offered_and_can_be_mapped(table):
    with pytest.raises(qs.ProblemError, match=r"--column.*'slope' meant as angle") as caught:
        survey(table(OPENQUAKE))
    assert "'site_id' meant as id" in str(caught.value) or caught.value.field.endswith(".gpkg")  # which numbers its own
    columns = {
        **{"id": "site_id", "angle": "slope[gradient]", "friction_angle": "friction_mid", "height": "relief"},
        **{"cohesion": "cohesion_mid[Pa]", "unit_weight": "dry_density[kg/m3]", "pga_design": "basic_pga"},
    }
    (unit,) = survey(table(OPENQUAKE), columns=columns).slopes
    assert (unit.id, unit.cohesion, unit.height, unit.pgas[0].pga) == ("1", 18, 15, 0.2)
    assert (unit.angle, unit.unit_weight) == pytest.approx((30.96376, 18.63264))


def test_a_table_with_no_header_that_we_know_can_be_mapped(table):
    headers = ["Kennung", "Höhe", "Neigung", "Wichte", "Kohäsion", "Reibung", "Klasse", "Beben", "Anfälligkeit"]
    found = survey(table([headers, *ROWS]), columns=dict(zip(HEADERS, headers, strict=True)))
    assert [[getattr(unit, key) for key in HEADERS] for unit in found.slopes] == ROWS


@pytest.mark.parametrize(
    ("key", "header", "text", "value", "ours"),
    [
        ("angle", "grade", "grade[%]", 100, 45),
        ("angle", "grade", "grade [H:V]", 3**0.5, 30),
        ("angle", "Grade (%)", "Grade (%)", 100, 45),
        ("angle", "slope_gradient", "slope_gradient", 30, 30),
        ("angle", "Neigung [rad]", "Neigung [rad]", math.pi / 4, 45),
        ("angle", "s", "s[V:H]", "1:1", 45),
        ("angle", "s", "s[H:V]", "0:1", 90),
        ("height", "ReliefFt", "ReliefFt", 10, 3.048),
        ("water_depth", "dtw_ft_bgs", "dtw_ft_bgs", 10, 3.048),
        ("friction_angle", "f", "f[tan]", 1, 45),
        ("cohesion", "Kohäsion (MPa)", "kohäsion (mpa)", 0.02, 20),
        ("cohesion", "c_mid_Pa", "c_mid_Pa", 8000, 8),
        ("cohesion", "cohesion (kPa)", "cohesion (kPa)[t/m2]", 2, 19.6133),
        ("susceptibility", "p", "p[0-1]", 0.5, 2.5),
    ],
)
def test_a_mapped_column_has_the_unit_that_is_named_or_that_its_header_states(one, key, header, text, value, ours):
    assert getattr(one({key: header}, {key: text}, **{key: value}).slopes[0], key) == pytest.approx(ours)


def test_a_mapped_header_with_an_unknown_unit_is_told(one):
    assert "'yd' in the header 'Höhe (yd)' is not a unit" in warned(
        one({"height": "Höhe (yd)"}, {"height": "Höhe (yd)"})
    )


def test_an_empty_header_leaves_a_column_unread(one):
    found = one(ru=0.3, columns={"ru": ""})
    assert (found.slopes[0].ru, found.carried) == (None, ("ru",))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"angel": "angle"}, "Did you mean 'angle'"),
        ({"angle": "angel"}, "columns.angle: no column is headed 'angel'"),
        ({"angle": "angle[kPa]"}, "'kPa' is not a unit .* gradient"),
        ({"angle": 3}, "not text"),
        ({"magnitude": "height"}, "no effect without `displacement`"),
        ({"pga_static": "height"}, "not one of our columns"),
        (["angle"], "not a mapping"),
    ],
)
def test_a_bad_mapping_is_refused(columns, cause):
    with pytest.raises(qs.ProblemError, match=cause):
        survey([LOESS], columns=columns)


@pytest.mark.parametrize(
    ("cells", "unit"),
    [
        ({"cohesion": 8000}, "in Pa"),
        ({"cohesion": 2000, "height": 300}, "in Pa"),
        ({"cohesion": 0.014}, "in MPa"),
        ({"unit_weight": 2}, "t/m³"),
        ({"unit_weight": 0.019}, "MN/m³"),
        ({"unit_weight": 0.12}, "kcf"),
        ({"unit_weight": 0.5}, "lighter than any soil"),
        ({"friction_angle": 0.46}, "radians"),
        ({"angle": 0.88}, "gradient"),
        ({"height": 9000}, "mm"),
        ({"cohesion_cov": 0.1, "friction_angle_cov": 1.5}, "per cent"),
    ],
)
def test_a_number_in_another_unit_draws_a_warning(table, cells, unit):
    row = LOESS | cells
    assert unit in " ".join(qs.hazard(table([list(row), list(row.values())]), samples=10, estimator="exact").warnings)


def test_rock_and_one_level_unit_are_no_slips():
    rock = LOESS | {"id": "rock", "height": 200, "angle": 60, "unit_weight": 26, "cohesion": 1500, "friction_angle": 45}
    assert not qs.hazard([row | {"foundation_depth": 0} for row in (rock, LOESS | {"angle": 2})]).warnings


def test_every_run_says_what_it_read_carried_and_assumed(tmp_path, command):
    path = saved(
        tmp_path, "csv", [[*HEADERS[:4], "c_mid", *HEADERS[5:], "村名"], [*ROWS[0][:4], 14000, *ROWS[0][5:], "天水"]]
    )
    flags = "--column", "cohesion=c_mid[Pa]"
    outputs = "--output", tmp_path / "a.xlsx", "--report", tmp_path / "a.html"
    for printed in (command("hazard", path, *flags, *outputs), command("check", path, *flags)):
        for words in ("cohesion from 'c_mid' in Pa", "'村名'", "taken as dry", "one slope height under the toe"):
            assert words in printed
    about = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["about"].values)
    assert {("columns.cohesion.header", "c_mid"), ("columns.cohesion.unit", "Pa"), ("carried", "村名")} < set(about)
    assert any(name == "assumptions" and "dry" in text for name, text in about)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "--column=cohesion=c_mid[Pa]" in page
    assert "taken as dry" in page
    assert "not in Pa" in json.loads(command("check", path, "--column", "cohesion=c_mid", "--json"))["warnings"][0]
    with pytest.raises(qs.ProblemError, match="given twice"):
        command("check", path, *flags, *flags)


GROUPS = [
    ["编号", "几何参数", None, "岩土参数", None, None, "场地类别", "峰值加速度", "易发性指数"],
    [None, "坡高(m)", "坡角(°)", "重度(kN/m³)", "黏聚力(kPa)", "内摩擦角(°)", None, None, None],
]


@pytest.mark.parametrize("reader", ["csv", "xlsx"])
def test_groups_over_names_are_one_header(tmp_path, reader):
    assert slopes(saved(tmp_path, reader, [["某县斜坡调查表"], *GROUPS, ROWS[0], *GROUPS, ROWS[1]])) == ROWS


def test_a_merged_header_of_three_rows(tmp_path):
    names = [None, "坡高", "坡角", "重度", "黏聚力", "内摩擦角"]
    book = workbook([GROUPS[0], names, [None, "m", "°", "kN/m³", "MPa", "°"], [*ROWS[0][:4], 0.014, *ROWS[0][5:]]])
    for cells in ("A1:A3", "B1:C1", "D1:F1", "G1:G3", "H1:H3", "I1:I3"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "units.xlsx")
    assert slopes(tmp_path / "units.xlsx") == ROWS[:1]


@pytest.mark.parametrize("reader", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("upper", "lower"),
    [
        (["黏聚力(kPa)", None, "内摩擦角", None], ["饱和", "天然", "饱和", "天然"]),
        (["饱和", None, "天然", None], ["c", "φ", "c", "φ"]),
    ],
)
def test_of_two_states_in_two_rows_the_natural_one_is_read(tmp_path, reader, upper, lower):
    values = [9, 14, 20, 26.6] if lower[0] == "饱和" else [9, 20, 14, 26.6]
    others = [*HEADERS[:4], *HEADERS[6:]]
    grid = [[*others, *upper], [*[None] * 7, *lower], [*ROWS[0][:4], *ROWS[0][6:], *values]]
    assert slopes(path := saved(tmp_path, reader, grid)) == ROWS[:1]
    assert warned(survey(path)).count("饱和") == 2


def under_groups(folder, *groups):
    upper = ["id", "Slope", None, None, *groups, *HEADERS[6:]]
    return saved(folder, "csv", [upper, [None, *HEADERS[1:4], "c", "phi"], ROWS[0]])


@pytest.mark.parametrize("group", ["Strength (psf, deg)", "Strength, psf", "Strength/psf", "psf"])
def test_a_group_gives_its_unit_to_the_columns_that_can_have_it(tmp_path, group):
    (unit,) = survey(under_groups(tmp_path, group, None)).slopes
    assert (unit.cohesion, unit.friction_angle) == (pytest.approx(14 * 0.04788026), 26.6)


@pytest.mark.parametrize("group", ["Residual strength", "饱和抗剪强度", "Strength (ton/yd2)"])
def test_a_group_in_another_state_or_an_unknown_unit_is_refused(tmp_path, group):
    with pytest.raises(qs.ProblemError, match="--column cohesion="):
        survey(under_groups(tmp_path, group, None))


def test_a_second_row_of_other_names_and_a_row_of_column_numbers_are_no_units(tmp_path):
    grid = [
        [*HEADERS, "岩层产状", None],
        [*[None] * 9, "倾向", "倾角"],
        [f"({n})" for n in range(1, 12)],
        [*ROWS[0], 120, 15],
    ]
    found = survey(saved(tmp_path, "csv", grid))
    assert (len(found.units), found.errors, found.carried) == (1, {}, ("岩层产状 (倾向)", "岩层产状 (倾角)"))


def test_a_loose_or_cut_name_with_a_rival_is_told(one):
    assert one({"angle": "Slope (deg)"}, theta=12).slopes[0].angle == 29.75
    assert "'Slope' was only copied to the output: angle was read from 'alpha'" in warned(
        one({"angle": "alpha"}, Slope=35)
    )
    assert "'unit_wei_1'" in warned(one({"unit_weight": "unit_weigh"}, unit_wei_1=15))
    assert one(foundation=1).slopes[0].foundation_depth is None
    assert one({"susceptibility": "susceptibi"}, foundation=3).slopes[0].foundation_depth == 3


def test_nothing_in_the_upper_row_is_lost(tmp_path):
    upper = [None, "Geometry (ft)", *[None] * 7, "ru"]
    (unit,) = survey(saved(tmp_path, "csv", [upper, [*HEADERS, None], [*ROWS[0], 0.3]])).slopes
    assert (unit.height, unit.angle, unit.ru) == (pytest.approx(6.096), 29.75, 0.3)


def test_totals_and_notes_are_skipped_with_a_warning(table):
    def remark(text, *numbers):
        return [text, *numbers, *[None] * (8 - len(numbers))]

    last = [
        remark("平均值", 13.6, 35.2, 19.4, 17.0, 27.3),
        remark("注：参数取自室内试验", 2024.0),
        remark("All values are from 2024."),
    ]
    found = survey(table([HEADERS, ROWS[0], remark("Subtotal:", 20.0), ROWS[1], *last]))
    assert ([unit.id for unit in found.units], found.errors) == (["000123", "B-2"], {})
    assert all(words in warned(found) for words in ("skipped", "Subtotal", "平均值", "注：", "All values"))


def test_a_unit_is_not_taken_for_a_remark(table):
    found = survey(table([HEADERS, ["Total", *ROWS[0][1:]], ["Note 4", *ROWS[0][1:]], ["Slope 17", *[None] * 8]]))
    assert (len(found.slopes), list(found.errors), found.warnings) == (2, [2], ())


@pytest.mark.parametrize(
    ("east", "north", "place"),
    [
        ("105°51′00″", "34°33′36″", (105.85, 34.56)),
        ("105° 51' 00\" E", "34º33'36''N", (105.85, 34.56)),
        ("76.49W", "3.46S", (-76.49, -3.46)),
        ("E105.85", "N 34,56", (105.85, 34.56)),
        ("东经105度51分", "南纬34度33分36秒", (105.85, -34.56)),
        ("-0:30:00", "34 33.6", (-0.5, 34.56)),
        ("105d51m00s", "34d33m36sS", (105.85, -34.56)),
    ],
)
def test_degrees_minutes_and_seconds(one, east, north, place):
    found = one(longitude=east, latitude=north, angle="29°45′")
    assert (found.units[0].longitude, found.units[0].latitude, found.slopes[0].angle) == (*place, 29.75)
    assert not found.row_warnings


@pytest.mark.parametrize(
    "place", [("35578123.4", "3826123.1"), ("34.5", "105.8"), ("34°N", "5°"), ("5°61′", "5"), ("-5W", "5")]
)
def test_a_position_that_cannot_be_read_costs_no_fs_and_is_kept(table, place):
    result = qs.hazard(table([[*HEADERS, "lon", "lat"], [*ROWS[0], *place]]))
    assert result.rows[0].factor_of_safety == pytest.approx(1.404, abs=0.003)
    assert (result.units[0].longitude, tuple(result.units[0].attributes.values())) == (None, place)
    assert "not a position in degrees" in result.warnings[0]


def test_the_odd_spaces_of_pasted_cells(one):
    found = one(
        id="\u00a0S1\u3000", cohesion="\u202a1\u202f400\u00a0Pa\u200b", site_class="\u3000Ⅱ類\u00a0", ru="\u00a0"
    )
    assert (found.slopes[0].id, found.slopes[0].cohesion, found.slopes[0].ru) == ("S1", pytest.approx(1.4), None)
