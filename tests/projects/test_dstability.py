"""A .stix gives the problem that its engineer would have typed, or is refused by the feature's name."""

import math

import numpy as np
import pytest

import quakeslope as qs
from tests.projects import checks
from tests.projects.checks import assert_refused, assert_same_fs, only, warned
from tests.projects.gsz import GROUND, TABLE, arc
from tests.projects.stix import Stix, point, points, random, soil, state_line, state_point

LOAD = {"Start": 8.0, "End": 13.0, "Magnitude": 20.0, "Spread": 0.0}
SHANSEP = {"ratio": 0.3, "exponent": 0.8}
WATER = 9.807


def typed(section=(), **keys):
    return checks.typed({"water_table": TABLE, **dict(section)}, method="bishop", **keys)


def undrained(project, *states):
    project.soils[1] = soil("Clay", 18, 12, 18, "Su")
    project.stage["states"]["StatePoints"] = list(states)
    return project


def plain(project):
    return typed()


def two_weights(project):
    project.soils[0]["VolumetricWeightAbovePhreaticLevel"] = 16
    return typed(fill={"unit_weight": 16, "saturated_unit_weight": 20})


def no_dilatancy(project):
    project.soils[0] = soil("Fill", 20, 5, 30, "MohrCoulombAdvanced")
    return typed(fill={"cohesion": 5 * math.sqrt(3) / 2, "friction_angle": math.degrees(math.atan(0.5))})


def full_dilatancy(project):
    no_dilatancy(project)
    project.soils[0]["MohrCoulombAdvancedShearStrengthModel"]["Dilatancy"] = 30
    return typed()


def envelope(project):
    project.soils[1] = soil("Clay", 18, 12, 18, "SigmaTauTable")
    table = [{"EffectiveStress": stress, "ShearStrength": strength} for stress, strength in ((0, 5), (60, 35))]
    project.soils[1]["SigmaTauTable"] = {"SigmaTauTablePoints": table}
    return typed(clay={"shear_normal": [(0, 5), (60, 35), (900, 35)]})


def undrained_under_the_table(project):
    project.soils[0] = soil("Fill", 20, 5, 30, below="Su")
    expected = typed()
    expected["materials"].append({"name": "Wet", "unit_weight": 20, "shansep": SHANSEP})
    expected["section"]["layers"].insert(1, {"material": "Wet", "top": TABLE})
    return expected


def pop(project):
    undrained(project, state_point("clay", "Pop", 25))
    return typed(clay={"shansep": SHANSEP | {"pop": 25}})


def ocr(project):
    undrained(project, state_point("clay", "Ocr", 1.8))
    return typed(clay={"shansep": SHANSEP | {"ocr": 1.8}})


def yield_stress(project):
    undrained(project, state_point("clay", "YieldStress", 220, at=(7.5, -4)))
    return typed(clay={"shansep": SHANSEP | {"pop": 220 - (10 * 20 + 4 * 18 - 9 * WATER)}})


def one_state_line(project):
    undrained(project).stage["states"]["StateLines"] = [state_line(-2, above=10, below=40)]
    expected = typed(clay={"shansep": SHANSEP | {"pop": 10}})
    expected["materials"].append({"name": "Deep", "unit_weight": 18, "shansep": SHANSEP | {"pop": 40}})
    expected["section"]["layers"].append({"material": "Deep", "top": [(0, -2), (55, -2)]})
    return expected


def preload_that_is_removed(project):
    undrained(project).stage["loads"] = {"UniformLoads": [LOAD | {"Start": -1, "End": 56}]}
    project.next_stage()
    project.stage["loads"] = {}
    return typed(clay={"shansep": SHANSEP | {"pop": 20}})


def loads(project):
    project.stage["loads"] = {
        "UniformLoads": [LOAD],
        "LineLoads": [{"Location": point(14, 10), "Magnitude": 50, "Angle": 0, "Spread": 0}],
        "Earthquake": {"IsEnabled": True, "HorizontalFactor": 0.1},
    }
    section = {"surcharges": [{"start": 8, "end": 13, "pressure": 20}], "line_loads": [{"x": 14, "force": 50}]}
    return typed(section, earthquake={"kh": 0.1})


def earthquake_that_is_switched_off(project):
    project.stage["loads"] = {"Earthquake": {"IsEnabled": False, "HorizontalFactor": 0.1, "VerticalFactor": 0.1}}
    return typed()


def nested_layer(project):
    lens = [(20, -1), (34, -1), (34, -5), (20, -5)]
    project.add_layer("lens", lens, "Fill")
    project.stage["geometries"]["Layers"].reverse()
    expected = typed()
    expected["section"]["layers"].append({"material": "Fill", "polygon": lens})
    return expected


def ditch(project):
    line = [(36, 0), (37, -1), (39, -1), (40, 0)]
    project.stage["decorations"]["Excavations"] = [{"Points": points(line)}]
    return typed({"ground": [*GROUND[:3], *line, GROUND[3]]})


def still_water_on_a_mesh(project):
    """It covers only the wet soil, as D-Stability's meshes do."""
    triangles = [[(0, -8), (55, -8), (55, 0)], [(0, -8), (55, 0), (35, 0)], [(0, -8), (35, 0), (0, 0)]]
    triangles += [[(0, 0), (35, 0), (29, 3)], [(0, 0), (29, 3), (0, 3)]]
    nodes = [[{"Point": point(x, z), "TotalPorePressure": WATER * (3 - z)} for x, z in one] for one in triangles]
    project.stage["watermeshes"] = {"UnitWeightWater": WATER, "Elements": [{"WaterMeshNodes": one} for one in nodes]}
    project.water_type = "WaterMesh"
    expected = undrained_under_the_table(project)
    expected["section"]["water_table"] = expected["section"]["layers"][1]["top"] = [(0, 3), (55, 3)]
    return expected


FEATURES = [
    *(plain, two_weights, no_dilatancy, full_dilatancy, envelope, undrained_under_the_table, pop, ocr, yield_stress),
    *(one_state_line, preload_that_is_removed, loads, earthquake_that_is_switched_off, nested_layer, ditch),
    still_water_on_a_mesh,
]


@pytest.mark.parametrize("feature", FEATURES, ids=lambda feature: feature.__name__)
def test_a_feature_acts_as_when_it_is_typed(feature, tmp_path):
    project = Stix()
    expected = feature(project)
    analysis = only(project.save(tmp_path / "levee.stix"))
    assert_same_fs(analysis, expected, rel=1e-4)
    assert analysis.name == "Flood / Inward"


def test_version_1_has_flat_soils_and_a_calculation_in_each_stage(tmp_path):
    project = Stix()
    expected = preload_that_is_removed(project)
    expected["materials"][0] = no_dilatancy(project)["materials"][0]
    first, second = qs.read_project(project.save(tmp_path / "levee.stix", version=1)).analyses
    assert (first.name, second.name) == ("Stage 1", "Stage 2")
    assert_same_fs(second, expected, rel=1e-4)


def test_a_corner_with_many_digits_is_no_fault(tmp_path):
    project = Stix()
    for layer in project.stage["geometries"]["Layers"]:
        for corner in layer["Points"]:
            corner["X"] += 1.6e-6 if corner["X"] < 1 else -1.6e-6
    assert_same_fs(only(project.save(tmp_path / "levee.stix")), typed())


def with_aquifer(project):
    """Hydrostatic down to −1, and a sloping head that is reached at −3, where it jumps by a metre."""
    net = project.stage["waternets"]
    net["HeadLines"] += [
        {"Id": "aquifer", "Points": points([(10, 7), (45, 3.5)])},
        {"Id": "deep", "Points": points([(10, 8), (45, 4.5)])},
    ]
    net["ReferenceLines"] = [
        {"Points": points([(0, -3), (55, -3)]), "TopHeadLineId": "aquifer", "BottomHeadLineId": "deep"},
        {"Points": points([(20, -1)]), "TopHeadLineId": "table", "BottomHeadLineId": None},
    ]
    return project


def aquifer_pressure(x, y):
    table, aquifer = np.interp(x, *np.transpose(TABLE)), np.interp(x, (10, 45), (7, 3.5))
    head = aquifer + 1 if y < -3 else np.interp(y, (-3, -1), (aquifer, table))
    return WATER * (head - y) if y < table else 0.0


def test_head_lines_and_an_unconsolidated_load_give_the_pore_pressures(tmp_path):
    project = with_aquifer(Stix())
    degrees = [{"LayerId": "clay", "Degree": 25}, {"LayerId": "fill", "Degree": 100}]
    project.stage["loads"]["UniformLoads"] = [LOAD | {"End": 22, "Consolidations": degrees}]
    slices = qs.analyze(only(project.save(tmp_path / "levee.stix")).stored.problem).slices
    expected = [aquifer_pressure(one.x, one.y) + (15 if one.y < 0 and one.x < 22 else 0) for one in slices]
    assert [one.pore_pressure for one in slices] == pytest.approx(expected, abs=0.1)


def test_under_a_pond_the_head_starts_to_change_at_the_ground(tmp_path):
    project = with_aquifer(Stix())
    del project.stage["waternets"]["ReferenceLines"][1]
    slices = qs.analyze(only(project.save(tmp_path / "levee.stix")).stored.problem).slices
    flooded = [one for one in slices if one.x > 35 and one.y > -3]
    expected = [WATER * (np.interp(one.y, (-3, 0), (8 - 0.1 * one.x, 2)) - one.y) for one in flooded]
    assert len(flooded) > 5
    assert [one.pore_pressure for one in flooded] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(("table_error", "head_error"), [(0, 0), (0, 8), (8, 8)])
def test_the_stored_slices_check_the_head_lines(table_error, head_error, tmp_path):
    project, corners = with_aquifer(Stix()), arc()
    project.result["Slices"] = [
        {
            "BottomLeft": point(*left),
            "BottomRight": point(*right),
            "HydrostaticPorePressure": WATER * max(np.interp(x, *np.transpose(TABLE)) - y, 0) + table_error,
            "PiezometricPorePressure": aquifer_pressure(x, y) + head_error,
        }
        for left, right, (x, y) in zip(corners[:-1], corners[1:], (corners[:-1] + corners[1:]) / 2, strict=True)
    ]
    analysis = only(project.save(tmp_path / "levee.stix"))
    if table_error:
        assert warned(analysis, "stale")
        assert warned(analysis, "could not be checked")
    elif head_error:
        assert_refused(analysis, "head lines")
    else:
        assert (analysis.refused, analysis.warnings) == ((), ())


def test_our_search_keeps_to_the_files_zones_and_is_no_higher(tmp_path):
    project = Stix()
    free = only(project.save(tmp_path / "levee.stix"))
    assert checks.fs(free.problem) < checks.fs(free.stored.problem)
    project.settings["BishopBruteForce"]["SlipPlaneConstraints"] = {
        **{"IsZoneAConstraintsEnabled": True, "XLeftZoneA": 3, "WidthZoneA": 4},
        **{"IsZoneBConstraintsEnabled": False, "XLeftZoneB": 1, "WidthZoneB": 1},
        **{"IsSizeConstraintsEnabled": True, "MinimumSlipPlaneDepth": 2, "MinimumSlipPlaneLength": 6},
    }
    held = only(project.save(tmp_path / "levee.stix"))
    search = held.problem.search
    assert (search.entry, search.exit, search.min_depth) == ((3, 7), free.problem.search.exit, 2)
    assert warned(held, "shorter than the file's 6 m")


def test_uplift_van_becomes_a_spencer_search_and_says_so(tmp_path):
    project = Stix()
    areas = {
        f"SearchArea{name}": {"TopLeft": point(x, 20), "Width": 4, "Height": 4} for name, x in (("A", 24), ("B", 32))
    }
    project.settings["AnalysisType"] = "UpliftVanParticleSwarm"
    project.settings["UpliftVanParticleSwarm"] = areas | {"TangentArea": {"TopZ": -2, "Height": 2}}
    project.result = {"FactorOfSafety": 1.2, "LeftCenter": point(26, 18)}
    analysis = only(project.save(tmp_path / "levee.stix"))
    assert (analysis.problem.method, analysis.problem.shape, analysis.stored.problem) == ("spencer", "polyline", None)
    # The first arcs at the crest, and the second at the toe, by Pythagoras.
    assert analysis.problem.search.entry == pytest.approx((24 - math.sqrt(476), 28 - math.sqrt(288)), abs=0.1)
    assert analysis.problem.search.exit == pytest.approx((32 + math.sqrt(68), 36 + math.sqrt(176)), abs=0.1)
    assert warned(analysis, "Uplift-Van")


def uncertain(calculation):
    project = undrained(Stix(), state_point("clay", "Pop", 25) | {"IsProbabilistic": True})
    project.stage["states"]["StatePoints"][0]["Stress"]["PopStochasticParameter"] = random(30, 6)
    project.soils = [soil("Fill", 20, 5, 30, "MohrCoulombAdvanced"), project.soils[1]]
    for one in project.soils:
        one["IsProbabilistic"] = True
    project.soils[0]["MohrCoulombAdvancedShearStrengthModel"]["FrictionAngleStochasticParameter"] = random(32, 2)
    project.soils[1]["SuShearStrengthModel"] |= {
        "ShearStrengthRatioStochasticParameter": random(0.35, 0.05),
        "StrengthIncreaseExponentStochasticParameter": random(0.85, 0.02),
        "ShearStrengthRatioAndShearStrengthExponentCorrelated": True,
    }
    project.add_layer("lens", [(20, -1), (34, -1), (34, -5), (20, -5)], "Clay")
    project.settings |= {"CalculationType": calculation, "ModelFactorMean": 1.05}
    return project


def test_distributions_become_random_variables(tmp_path):
    analysis = only(uncertain("Probabilistic").save(tmp_path / "levee.stix"))
    samples = qs.sample(analysis.problem, 8000)
    ratio, exponent, pop = (samples[f"Clay, POP 30.shansep.{key}"] for key in ("ratio", "exponent", "pop"))
    assert (ratio.mean(), ratio.std(), pop.mean(), pop.std()) == pytest.approx((0.35, 0.05, 30, 6), rel=0.03)
    assert np.corrcoef(np.log([ratio, exponent]))[0, 1] > 0.999
    assert abs(np.corrcoef(ratio, pop)[0, 1]) < 0.05
    assert samples["Clay, POP 0.shansep.ratio"] == pytest.approx(ratio, rel=0.02)  # one soil in two layers
    sigma = math.sqrt(math.log(1 + (2 / 32) ** 2))
    angles = np.radians(np.random.default_rng(0).lognormal(math.log(32) - sigma**2 / 2, sigma, 8000))
    reduced, ours = np.degrees(np.arctan(np.sin(angles))), samples["Fill.friction_angle"]
    assert (ours.mean(), ours.std()) == pytest.approx((reduced.mean(), reduced.std()), rel=0.03)
    assert warned(analysis, "The model factor, with a mean of 1.05")


@pytest.mark.parametrize(("calculation", "ratio"), [("Deterministic", 0.3), ("Mean", 0.35)])
def test_the_type_of_calculation_chooses_the_values(calculation, ratio, tmp_path):
    problem = only(uncertain(calculation).save(tmp_path / "levee.stix")).problem
    assert {one.shansep.ratio for one in problem.materials if one.shansep} == {ratio}


def test_a_missing_strength_that_the_vendors_search_avoids_is_kept_out_with_a_warning(tmp_path):
    project = Stix()
    project.soils.append(soil("Stiff", 18, 0, 0, "SuTable"))
    project.add_layer("deep", [(0, -6), (55, -6), (55, -8), (0, -8)], "Stiff")
    analysis = only(project.save(tmp_path / "levee.stix"))
    assert_same_fs(analysis, typed())
    assert warned(analysis, "is impenetrable here, because of the strength model 'SuTable'")
    stale = {"BottomLeft": point(9, 3), "BottomRight": point(10, 2), "PiezometricPorePressure": 0}
    project.result["Slices"] = [stale | {"HydrostaticPorePressure": 0}]
    assert_refused(only(project.save(tmp_path / "levee.stix")), "SuTable")
    project.result = None
    assert_refused(only(project.save(tmp_path / "levee.stix")), "SuTable")


def flood_after_dry_weather(project):
    undrained(project).next_stage()
    project.stages[0]["waternets"] = {}


def two_state_lines(project):
    undrained(project).stage["states"]["StateLines"] = [state_line(0, 10, 10), state_line(-8, 40, 40)]


def in_stage(folder, **keys):
    return lambda project: project.stage[folder].update(keys)


def in_settings(**keys):
    return lambda project: project.settings.update(keys)


REFUSALS = [
    ("stages", flood_after_dry_weather),
    ("state lines", two_state_lines),
    ("SuTable", lambda project: project.soils[1].update(ShearStrengthModelTypeBelowPhreaticLevel="SuTable")),
    ("Soil/Suction", lambda project: project.soils[1].update(Suction=5)),
    ("Loads/Waves", in_stage("loads", Waves=[{"Height": 1}])),
    ("Loads/Inclination", in_stage("loads", UniformLoads=[LOAD | {"Inclination": 10}])),
    ("spreads", in_stage("loads", UniformLoads=[LOAD | {"Spread": 18}])),
    ("trees", in_stage("loads", Trees=[{"Force": 1}])),
    ("weight has not consolidated", in_stage("loads", LayerLoads=[{"Consolidations": [{"Degree": 50}]}])),
    ("vertical earthquake", in_stage("loads", Earthquake={"IsEnabled": True, "VerticalFactor": 0.1})),
    ("free water", in_stage("loads", Earthquake={"IsEnabled": True, "FreeWaterFactor": 0.1})),
    ("inclined", in_stage("loads", LineLoads=[{"Location": point(14, 10), "Magnitude": 5, "Angle": 20}])),
    ("geotextiles", in_stage("reinforcements", Geotextiles=[{"TensileStrength": 50}])),
    ("nails", in_stage("reinforcements", Nails=[{"Length": 5}])),
    ("forbidden lines", in_stage("reinforcements", ForbiddenLines=[{"Start": point(0, 0)}])),
    ("no soil", in_stage("soillayers", SoilLayers=[])),
    ("design values", in_settings(CalculationType="Design")),
    ("minimum effective stress", in_settings(MinimumEffectiveStress=10)),
    ("Fellenius", in_settings(AnalysisType="Fellenius")),
]


@pytest.mark.parametrize(("feature", "change"), REFUSALS, ids=[feature for feature, _ in REFUSALS])
def test_what_cannot_be_imported_is_refused_by_name(feature, change, tmp_path):
    project = Stix()
    change(project)
    analysis = only(project.save(tmp_path / "levee.stix"))
    assert_refused(analysis, feature)
    assert analysis.stored.factor_of_safety == 1.5
