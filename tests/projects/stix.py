"""Small D-Stability projects of our own, written as that program writes them."""

import copy
import json

from tests.projects.gsz import CIRCLE, CLAY, FILL, TABLE, arc, zipped

_FOLDERS = {
    "GeometryId": "geometries",
    "SoilLayersId": "soillayers",
    "DecorationsId": "decorations",
    "WaternetId": "waternets",
    "WaterMeshId": "watermeshes",
    "StateId": "states",
    "StateCorrelationsId": "statecorrelations",
    "LoadsId": "loads",
    "ReinforcementsId": "reinforcements",
}


def point(x, z):
    return {"X": x, "Z": z}


def points(line):
    return [point(*one) for one in line]


def random(mean, std):
    return {"IsProbabilistic": True, "Mean": mean, "StandardDeviation": std}


def soil(name, weight, cohesion, friction_angle, above="MohrCoulombClassic", below=None):
    mohr_coulomb = {"Cohesion": cohesion, "FrictionAngle": friction_angle}
    return {
        "Id": name,
        "Name": name,
        "IsProbabilistic": False,
        "VolumetricWeightAbovePhreaticLevel": weight,
        "VolumetricWeightBelowPhreaticLevel": weight,
        "ShearStrengthModelTypeAbovePhreaticLevel": above,
        "ShearStrengthModelTypeBelowPhreaticLevel": below or above,
        "MohrCoulombClassicShearStrengthModel": mohr_coulomb,
        "MohrCoulombAdvancedShearStrengthModel": mohr_coulomb | {"Dilatancy": 0.0},
        "SuShearStrengthModel": {"ShearStrengthRatio": 0.3, "StrengthIncreaseExponent": 0.8},
        "SuTable": {"SuTablePoints": [{"EffectiveStress": 0, "Su": 50}]},
    }


def state_point(layer, kind, value, at=(10, -4)):
    return {"Id": f"in {layer}", "LayerId": layer, "Point": point(*at), "Stress": {"StateType": kind, kind: value}}


def state_line(level, above, below):
    stresses = {side: {"StateType": "Pop", "Pop": pop} for side, pop in (("Above", above), ("Below", below))}
    return {"Points": points([(0, level), (55, level)]), "Values": [{"X": 5, **stresses}]}


class Stix:
    """Each stage maps a folder to the keys of its file there."""

    def __init__(self, table=TABLE):
        self.soils = [soil("Fill", 20, 5, 30), soil("Clay", 18, 12, 18)]
        self.stage = {folder: {} for folder in _FOLDERS.values()}
        self.stage["geometries"]["Layers"], self.stage["soillayers"]["SoilLayers"] = [], []
        self.add_layer("fill", FILL, "Fill")
        self.add_layer("clay", CLAY, "Clay")
        heads = [{"Id": "table", "Points": points(table)}] if table else []
        self.stage["waternets"] = {
            "UnitWeightWater": 9.807,
            "PhreaticLineId": "table" if table else None,
            "HeadLines": heads,
        }
        self.stages, self.water_type, self.soil_correlations = [self.stage], "WaterLines", []
        grid = {"BottomLeft": point(24, 14), "Space": 2.0, "NumberOfPointsInX": 5, "NumberOfPointsInZ": 5}
        tangents = {"BottomTangentLineZ": -6.0, "Space": 1.0, "NumberOfTangentLines": 6}
        self.settings = {
            "AnalysisType": "BishopBruteForce",
            "CalculationType": "Deterministic",
            "BishopBruteForce": {"SearchGrid": grid, "TangentLines": tangents},
            "Bishop": {"Circle": {"Center": point("NaN", "NaN"), "Radius": "NaN"}},
        }
        circle = {"Center": point(*CIRCLE[:2]), "Radius": CIRCLE[2]}
        self.result = {"FactorOfSafety": 1.5, "Circle": circle, "Points": points(arc().tolist())}

    def add_layer(self, name, corners, soil_name):
        self.stage["geometries"]["Layers"].append({"Id": name, "Points": points(corners)})
        self.stage["soillayers"]["SoilLayers"].append({"LayerId": name, "SoilId": soil_name})

    def next_stage(self):
        self.stage = copy.deepcopy(self.stage) | {"states": {}}
        self.stages.append(self.stage)

    def files(self, version=2):
        files = {"projectinfo.json": {"Analyst": "ACCOUNT-NAME", "Path": "C:\\Users\\ACCOUNT-NAME\\a.stix"}}
        stages = []
        for number, stage in enumerate(self.stages):
            # The files are named against the order of the stages, as only the Ids count.
            files |= {
                f"{folder}\\{9 - number}.json": keys | {"Id": f"{folder} {number}"} for folder, keys in stage.items()
            }
            ids = {key: f"{folder} {number}" for key, folder in _FOLDERS.items()}
            stages.append({"Label": f"Stage {number + 1}", "WaterDefinitionType": self.water_type, **ids})
        files["calculationsettings/settings.json"] = self.settings | {"Id": 70}
        files["results/bishop/result.json"] = (self.result or {}) | {"Id": "71"}
        files["soilcorrelations.json"] = {"SoilCorrelations": self.soil_correlations}
        calculation = {"CalculationSettingsId": "70", "ResultId": "71" if self.result else None}
        if version == 1:
            files |= {f"stages/stage{f'_{n}' if n else ''}.json": one | calculation for n, one in enumerate(stages)}
            return files | {"soils.json": {"Soils": list(map(_flat, self.soils))}}
        scenario = {"Label": "Flood", "Stages": stages, "Calculations": [{"Label": "Inward", **calculation}]}
        return files | {"scenarios/scenario.json": scenario, "soils.json": {"Soils": self.soils}}

    def save(self, path, version=2):
        return zipped(path, {name: json.dumps(keys) for name, keys in self.files(version).items()})


def _flat(keys):
    flat = {key: value for key, value in keys.items() if not key.endswith("Model")}
    flat |= keys["MohrCoulombAdvancedShearStrengthModel"] | keys["SuShearStrengthModel"]
    return {key: "CPhi" if value == "MohrCoulombAdvanced" else value for key, value in flat.items()}
