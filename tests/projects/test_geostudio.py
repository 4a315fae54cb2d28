"""A .gsz gives the problem that its engineer would have typed, or is refused by the feature's name."""

import math

import numpy as np
import pytest

import quakeslope as qs
from tests.projects.checks import assert_refused, assert_same_fs, fs, only, typed, warned
from tests.projects.gsz import CIRCLE, CLAY, FILL, GROUND, TABLE, Gsz, arc, tags

AQUIFER = [(0, 8), (55, 5)]
BAR = [(25, 5), (5, -1)]


def plain(project):
    project.add()
    return typed()


def water_line(project):
    project.add(entry=project.piezometric([TABLE[::-1]]), water="PiezoSurface")
    return typed({"water_table": TABLE})


def line_that_is_switched_off(project):
    project.add(entry=project.piezometric([TABLE]))
    return typed()


def short_line(project):
    project.add(entry=project.piezometric([TABLE[:2]]), water="PiezoSurface")
    return typed({"water_table": [(0, 6), (30, 2), (30, -8), (55, -8)]})


def dry_material(project):
    project.add(entry=project.piezometric([[(0, 6), (35, -1), (55, -1)]], uses=(0, 1)), water="PiezoSurface")
    return typed({"water_table": [(0, 6), (35, -1), (55, -1)]}, fill={"ru": 0})


def two_lines(project):
    """The pond follows the line of the material that it stands on."""
    project.add(entry=project.piezometric([TABLE, AQUIFER], uses=(1, 2)), water="PiezoSurface")
    table = [(0, 6), (30, 2), (35, 2), (35, 8 - 3 * 35 / 55), (55, 5)]
    lines = [{"name": "upper", "line": TABLE}, {"name": "lower", "line": AQUIFER}]
    section = {"water_table": table, "piezometric_lines": lines}
    return typed(section, {"piezometric_line": "upper"}, {"piezometric_line": "lower"})


def two_weights(project):
    values = {"SlopeUseUnitWeightAboveWT": "ConstantValue", "DryWeight": project.force(16, 3)}
    project.materials[0] = project.material("Fill", 20, CohesionPrime=project.force(5, 2), PhiPrime=30, **values)
    water_line(project)
    return typed({"water_table": TABLE}, {"unit_weight": 16, "saturated_unit_weight": 20})


def ratio(project):
    uses = tags(MaterialUsesRuParam=tags(ID=2) + '<Entry Function="0.3" />')
    project.add(entry=tags(MaterialUsesRuParams=uses), water="Ru")
    return typed(clay={"ru": 0.3})


def seepage_with_a_pond(project):
    project.add(water="Parent").seepage("Steady state/001", level=4)
    return typed({"water_table": [(0, 4), (55, 4)]})


def shaking(project):
    project.add(entry='<Seismic Horizontal="0.12" Vertical="-0.05" />')
    return typed(earthquake={"kh": 0.12, "kv": -0.05})


def surcharge(project):
    fill = project.line([(8, 12), (21, 12)]) + tags(ID=1, Pressure=project.force(15, 3))
    project.add(entry=tags(Surcharges=tags(Surcharge=fill)))
    loads = [{"start": 8, "end": 15, "pressure": 30}, {"start": 15, "end": 21, "pressure": 30, "end_pressure": 75}]
    return typed({"surcharges": loads})


def line_load(project):
    load = tags(ID=project.point((12, 10)), LineLoad=tags(Value=project.force(90, 1)) + '<Direction Plunge="90" />')
    project.add(entry=tags(LineLoadPoints=tags(LineLoadPoint=load)))
    return typed({"line_loads": [{"x": 12, "force": 90}]})


def crack(project, option="Surface", line=((0, 7), (21, 7))):
    project.add(entry=tags(TensionCrack=project.line(line) + tags(TensionOption=option, PctFilledWithWater=0.5)))
    return typed({"tension_crack": {"depth": 3, "water_depth": 1.5}} if option else {})


def crack_that_is_switched_off(project):
    return crack(project, option="")


def anchor(project):
    """Drawn from its tail, and on into the air."""
    numbers = {
        "Spacing": 2 * project.metre,
        "BondLength": 4 * project.metre,
        "BondDiameter": 0.2 * project.metre,
        "PulloutResistance": project.force(150, 2),
        "TensileCapacity": project.force(900),
        "ShearForce": project.force(80),
    }
    factors = {"PulloutReductionFactor": 1.5, "ReinforcementForceReductionFactor": 2, "ShearReductionFactor": 4}
    project.add(entry=project.support([BAR[1], (27, 5.6)], **numbers, **factors))
    support = {"spacing": 2, "tension": 450, "bond": 100 * math.pi * 0.2, "bond_length": 4, "shear": 20}
    return typed({"supports": [{"head": BAR[0], "tail": BAR[1], **support}]})


def nail(project):
    numbers = {"BondDiameter": 0.1 * project.metre, "PulloutResistance": project.force(90, 2), "BondLength": 1}
    numbers |= {"Spacing": project.metre, "TensileCapacity": project.force(400), "FofSDependent": "true"}
    project.add(entry=project.support(BAR, Type="Nail", **numbers))
    return typed({"supports": [{"head": BAR[0], "tail": BAR[1], "tension": 400, "bond": 9 * math.pi, "passive": True}]})


def sheet(project):
    numbers = {"InterfaceShearAngle": 20, "SurfaceAreaFactor": 1, "CalculatedPulloutResistance": "true"}
    project.add(
        entry=project.support([(25, 5), (7, 5)], Type="Geosynthetic", TensileCapacity=project.force(500, 1), **numbers)
    )
    angle = math.degrees(math.atan(math.tan(math.radians(20)) / 2))
    return typed({"supports": [{"head": (25, 5), "tail": (7, 5), "tension": 500, "interface_friction_angle": angle}]})


def pile(project):
    project.add(
        entry=project.support(
            [(25, 5), (25, -7)], Type="Pile", ShearForce=project.force(300), Spacing=3 * project.metre
        )
    )
    return typed({"supports": [{"head": (25, 5), "tail": (25, -7), "shear": 300, "spacing": 3}]})


def undrained(project):
    project.materials[1] = project.material("Clay", 18, "UndrainedPhiZero", Cohesion=project.force(40, 2), PhiPrime=18)
    project.add()
    return typed(clay={"cohesion": 40, "friction_angle": 0})


def strength_with_depth(project):
    values = {"CTopOfLayer": project.force(25, 2), "CRateOfIncrease": project.force(3, 3)}
    project.materials[1] = project.material("Clay", 18, "SFnDepth", **values)
    project.add()
    return typed(clay={"cohesion": 25, "friction_angle": 0, "cohesion_gradient": 3, "cohesion_datum": 0})


def undrained_ratio(project):
    project.materials[1] = project.material(
        "Clay", 18, "SHANSEP", TauSigmaRatio=0.3, MinimumStrength=project.force(20, 2)
    )
    project.add()
    return typed(clay={"shansep": {"ratio": 0.3, "minimum": 20}})


FEATURES = [
    *(plain, water_line, line_that_is_switched_off, short_line, dry_material, two_lines, two_weights, ratio),
    *(shaking, surcharge, line_load, crack, crack_that_is_switched_off, anchor, nail, sheet, pile),
    *(undrained, strength_with_depth, undrained_ratio, seepage_with_a_pond),
]


@pytest.mark.parametrize("imperial", [False, True], ids=["metric", "imperial"])
@pytest.mark.parametrize("feature", FEATURES, ids=lambda feature: feature.__name__)
def test_a_feature_acts_as_when_it_is_typed(feature, imperial, tmp_path):
    project = Gsz(imperial)
    expected = feature(project)
    analysis = only(project.store(1.5).save(tmp_path / "dam.gsz"))
    assert_same_fs(analysis, expected, rel=1e-4 if feature is seepage_with_a_pond else 1e-5)
    assert analysis.stored.factor_of_safety == 1.5
    assert (analysis.problem.search.entry, analysis.problem.search.exit) == ((2, 14), (30, 50))


def test_the_phreatic_correction_is_the_square_of_the_cosine(tmp_path):
    project, line = Gsz(), [(0, 5), (55, -6)]
    project.add(entry=project.piezometric([line]) + tags(Control=tags(IsPiezPhreatic="true")), water="PiezoSurface")
    slices = qs.analyze(only(project.store(1.5).save(tmp_path / "dam.gsz")).stored.problem).slices
    expected = [9.807 * max(5 - 0.2 * one.x - one.y, 0) / (1 + 0.2**2) for one in slices]
    assert max(expected) > 30
    assert [one.pore_pressure for one in slices] == pytest.approx(expected, abs=0.01)


def test_each_time_step_is_an_analysis_even_before_it_is_solved(tmp_path):
    project = Gsz().add("Seepage", kind="SEEP/W").add("Drawdown", water="Parent")
    for step, level in (("000", 7), ("002", 1), ("010", -9)):
        project.seepage(f"Seepage/{step}", level)
    analyses = qs.read_project(project.save(tmp_path / "dam.gsz")).analyses
    assert [one.name for one in analyses] == ["Drawdown @000", "Drawdown @002", "Drawdown @010"]
    assert [one.stored for one in analyses] == [None] * 3
    tables = [one.problem.section.water_table for one in analyses]
    assert np.ravel(tables[:2]) == pytest.approx([0, 7, 55, 7, 0, 1, 55, 1], abs=1e-4)
    assert tables[2] is None


def test_soil_outside_the_mesh_is_dry_with_a_warning(tmp_path):
    project = Gsz().add(water="Parent").store(1.5).seepage("Steady state/001", level=0, floor=-2)
    analysis = only(project.save(tmp_path / "dam.gsz"))
    slices = qs.analyze(analysis.stored.problem).slices
    expected = [9.807 * -one.y if -2 < one.y < 0 else 0 for one in slices]
    assert [one.pore_pressure for one in slices] == pytest.approx(expected, abs=1e-3)
    assert warned(analysis, "'Clay' reaches outside the seepage mesh")


@pytest.mark.parametrize("old", [False, True])
def test_the_circle_comes_from_the_slices_and_not_from_the_axis(old, tmp_path):
    project = Gsz().add("Case 1: a/b.").store(1.5, folder="Case 1&4 a&3b&-/001", circle=(19, 18, 24), old=old)
    circle = only(project.save(tmp_path / "dam.gsz")).stored.problem.surface.circle
    assert (circle.x, circle.y, circle.radius) == pytest.approx(CIRCLE)


def cut_off(tmp_path, method):
    project = Gsz(regions=(FILL, [(0, 0), (55, 0), (55, -2), (0, -2)]))
    return only(project.add(method=method).store(1.5, arc(floor=-2)).save(tmp_path / "dam.gsz"))


def test_a_circle_that_the_base_cuts_off_needs_polylines(tmp_path):
    analysis = cut_off(tmp_path, "Spencer")
    assert_same_fs(analysis, typed({"base": -2}, surface={"polyline": arc(floor=-2).tolist()}))
    assert analysis.problem.search.shape == "polyline"


def test_bishop_warns_that_it_cannot_follow_such_a_circle(tmp_path):
    analysis = cut_off(tmp_path, "Bishop")
    assert analysis.stored.problem is None
    assert warned(analysis, "our Fs may be too high")


def test_bedrock_and_an_uneven_bottom_keep_surfaces_out(tmp_path):
    project = Gsz(regions=(FILL, [(0, 0), (55, 0), (55, -1), (0, -8)])).add(method="Bishop")
    project.materials[1] = project.material("Clay", 18, CohesionPrime=10)
    result = qs.analyze(only(project.save(tmp_path / "dam.gsz")).problem)
    assert min(y - (-8 + 7 * x / 55) for x, y in result.surface.points) == pytest.approx(0, abs=0.02)
    project.materials[1] = project.material("Clay", 0, "Bedrock")
    assert min(y for _, y in qs.analyze(project.save(tmp_path / "dam.gsz")).surface.points) >= -1e-6


def test_a_slide_to_the_left_has_its_entry_on_the_right(tmp_path):
    search = tags(DirectionOfSlip="RightToLeft", MinimumDepth=2)
    found = only(Gsz().add(search=search).save(tmp_path / "dam.gsz")).problem.search
    assert (found.entry, found.exit, found.min_depth) == ((30, 50), (2, 14), 2)


def test_an_exit_at_the_foot_of_a_wall_stays_there(tmp_path):
    ends = '<LeftSideLeftPt X="5" Y="10" /><LeftSideRightPt X="14" Y="10" /><RightSideLeftPt X="20" />'
    project = Gsz(regions=([(0, 10), (20, 10), (20, 0), (0, 0)], CLAY))
    project.add(
        method="Bishop", search=tags(EntryExit=ends.replace('X="20"', 'X="20" Y="0"') + tags(RightOption="Point"))
    )
    project.materials[0] = project.material("Fill", 20, PhiPrime=30)  # whose weakest slip is at the top of the wall
    assert qs.analyze(project.save(tmp_path / "dam.gsz")).surface.points[0] == pytest.approx((20, 0), abs=0.02)


@pytest.mark.parametrize(("direction", "toe"), [("LeftToRight", 22), ("RightToLeft", 30)])
def test_a_search_by_a_grid_keeps_to_its_own_bank_of_a_cut(direction, toe, tmp_path):
    banks = [(0, 0), (0, 8), (8, 8), (22, 1), (30, 1), (48, 10), (55, 10), (55, 0)]
    search = tags(Option="GridAndRadius", DirectionOfSlip=direction)
    analysis = only(Gsz(regions=(banks, CLAY)).add(method="Bishop", search=search).save(tmp_path / "dam.gsz"))
    (exit_, _), *_, (entry, _) = qs.analyze(analysis.problem).surface.points
    assert (entry < exit_) == (direction == "LeftToRight")
    assert exit_ == pytest.approx(toe, abs=4)
    assert warned(analysis, "GridAndRadius")


def test_an_unsolved_file_follows_a_seam_on_bedrock_or_warns_of_one_on_the_base(tmp_path):
    on_base = only(Gsz().add().save(tmp_path / "dam.gsz"))
    assert (on_base.problem.shape, warned(on_base, "circles that the base cuts off")) == ("circle", True)
    project = Gsz(regions=(FILL, CLAY, [(0, -8), (55, -8), (55, -12), (0, -12)])).add()
    project.materials.append(project.material("Rock", 0, "Bedrock"))
    assert only(project.save(tmp_path / "dam.gsz")).problem.shape == "polyline"


def test_a_surcharge_on_surveyed_ground_keeps_its_weight(tmp_path):
    xs = np.linspace(0, 15, 151)
    ys = 10 + 0.05 * np.sin(7 * xs) * (xs < 15)
    project = Gsz(regions=([*zip(xs, ys, strict=True), *FILL[2:]], CLAY))
    fill = project.line([(0, 12), (15, 12)]) + tags(Pressure=15)
    loads = only(
        project.add(entry=tags(Surcharges=tags(Surcharge=fill))).save(tmp_path / "dam.gsz")
    ).problem.section.surcharges
    force = sum((one.end - one.start) * (one.pressure + (one.end_pressure or one.pressure)) / 2 for one in loads)
    assert force == pytest.approx(15 * np.trapezoid(12 - ys, xs), rel=0.02)


def test_normal_distributions_come_across_and_the_others_are_named(tmp_path):
    def modifier(key, function):
        return tags(Modifier=tags(Key=f"Materials[2].Applied.{key}") + f'<Entry Function="{function}" />')

    project = Gsz(imperial=True)
    modifiers = modifier("EffectiveCohesion", f"Normal(Mean=0,SD={project.force(2, 2)},Min={project.force(-5, 2)})")
    modifiers += modifier("EffectivePhi", "Log Normal(Mean=0.5,SD=1)")
    project.add(more=tags(SampleSettings=tags(Type="Probabilistic", ProbabilisticModifiers=modifiers)))
    analysis = only(project.save(tmp_path / "dam.gsz"))
    (variable,) = analysis.problem.random_variables
    assert variable.parameter == "Clay.cohesion"
    assert (variable.mean, variable.std, variable.min) == pytest.approx((12, 2, 7), rel=1e-6)
    assert warned(analysis, "EffectivePhi of 'Clay' was left")


def with_clay(model="MohrCoulomb", **values):
    def change(project):
        project.materials[1] = project.material("Clay", 18, model, CohesionPrime=12, **values)
        water_line(project)

    return change


def with_support(**values):
    return lambda project: project.add(entry=project.support(BAR, TensileCapacity=100, **values))


def sloping_layer(project):
    project.materials[0] = project.material("Fill", 20, "SFnDepth", CTopOfLayer=20, CRateOfIncrease=2)
    project.add()


def buried_load(project):
    load = tags(ID=project.point((12, 7)), LineLoad=tags(Value=90) + '<Direction Plunge="60" />')
    project.add(entry=tags(LineLoadPoints=tags(LineLoadPoint=load)))


def region_with_no_material(project):
    project.regions = (*project.regions, [(20, -1), (25, -1), (25, -3)])
    project.add()


REFUSALS = [
    ("has no material", region_with_no_material),
    ("shear by 'Perpendicular'", with_support(Type="Pile", ShearForce=9, ShearOption="Perpendicular")),
    ("Entry/Mystery", lambda project: project.add(entry="<Mystery />")),
    ("Control/IsStaged", lambda project: project.add(entry=tags(Control=tags(IsStaged="true")))),
    ("Seismic/IgnoreShear", lambda project: project.add(entry='<Seismic Horizontal="0.1" IgnoreShear="true" />')),
    ("rapid drawdown", lambda project: project.add(entry=tags(Control=tags(IsRapidDrawdown="true")))),
    ("partial factors", lambda project: project.add(entry=tags(Control=tags(DesignFactorID=2)))),
    ("Sarma", lambda project: project.add(method="Sarma")),
    ("SLOPE3D", lambda project: project.add(kind="SLOPE3D")),
    ("PiezoSurfaceBbar", lambda project: project.add(water="PiezoSurfaceBbar")),
    ("results are not in the file", lambda project: project.add(water="Parent")),
    ("earthquake.kh", lambda project: project.add(entry='<Seismic Horizontal="-0.1" />')),
    ("'much' in place of a number", lambda project: project.add(entry='<Seismic Horizontal="much" />')),
    ("Bilinear", with_clay("Bilinear")),
    ("StressStrain/LiquefiedStrength", with_clay(LiquefiedStrength=5)),
    ("suction", with_clay(UnsatPhiB=15)),
    ("anisotropic", with_clay(ShearAnisoFnNum=1)),
    ("CalculateFromVolFn", with_clay(SlopeUseUnitWeightAboveWT="CalculateFromVolFn")),
    ("SHANSEP by a function", with_clay("SHANSEP", SlopeUndrainedStrengthModel="Custom")),
    ("greatest value", with_clay("SFnDepth", CTopOfLayer=20, CRateOfIncrease=2, CMaximum=25)),
    ("SFnDepth", sloping_layer),
    ("UserDefined", with_support(Type="UserDefined")),
    ("no bond diameter", with_support(BondLength=3)),
    ("Reinforcement/FaceAnchorage", with_support(Type="Geosynthetic", FaceAnchorage="false")),
    ("not on top of the ground", buried_load),
    ("inclined line load", buried_load),
    ("depth varies", lambda project: crack(project, line=[(0, 5), (21, 7)])),
    ("crack by 'Angle'", lambda project: crack(project, option="Angle")),
]


@pytest.mark.parametrize(("feature", "change"), REFUSALS, ids=[feature for feature, _ in REFUSALS])
def test_what_cannot_be_imported_is_refused_by_name(feature, change, tmp_path):
    project = Gsz()
    change(project)
    analysis = only(project.store(1.5).save(tmp_path / "dam.gsz"))
    assert_refused(analysis, feature)
    assert analysis.stored.factor_of_safety == 1.5


def test_a_refusal_leaves_the_other_analyses_open(tmp_path):
    path = Gsz().add("Odd", method="Sarma").add("Plain").add("Plain").save(tmp_path / "dam.gsz")
    analyses = qs.read_project(path).analyses
    assert [(one.name, bool(one.problem)) for one in analyses] == [("Odd", False), ("Plain", True), ("Plain (2)", True)]
    assert qs.load(path, analysis="plain") == qs.load(path, analysis=2) == analyses[1].problem
    assert list(analyses[1].problem.section.ground) == GROUND
    assert 1 < fs(analyses[1].problem) < fs(typed())
    for name, message in ((None, "has 3 analyses"), ("Dry", "'Dry' is not in dam.gsz"), ("Odd", "method 'Sarma'")):
        with pytest.raises(qs.ProblemError, match=message):
            qs.load(path, analysis=name)
    with pytest.raises(qs.ProblemError, match="analysis: 'Plain' has no effect"):
        qs.load(typed(), analysis="Plain")
