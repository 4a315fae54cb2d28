"""Load a quakeslope model for `mlflow.pyfunc`: named columns in, and the factor of safety or the yield coefficient out.

A copy of this file is logged with every model, and runs where quakeslope is not installed. So it imports only NumPy,
pandas and ONNX Runtime, and repeats the few formulas that it needs from `families/reduction.py`.
"""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

OUTPUT, YIELD_OUTPUT = "factor_of_safety", "yield_coefficient"
FAMILY_PREFIX = "family-"
# A family model's columns, in m, degrees, kN/m³, kPa, g, Hz and m/s.
REQUIRED = ("height", "angle", "unit_weight", "cohesion", "friction_angle", "kh")
_DEFAULTS = {
    "kv": 0.0,
    "kv_ratio": 0.0,
    "frequency": 0.0,
    "shear_velocity": np.inf,
    "amplification": 1.0,
    # Every family takes these two. MLflow would drop a column that is not declared, and the answer would ignore it.
    "ru": 0.0,
    "width": np.inf,
}
OPTIONAL = ("foundation_depth", *_DEFAULTS)

_MIN_RATIO = 0.3  # under this Fs / (c / γH + tan φ), a family model's relative error is large


class SiteModel:
    """Its columns are the inputs of the ONNX file, which its card names."""

    def __init__(self, session: "_Session") -> None:
        self._session = session

    def predict(self, table: pd.DataFrame) -> pd.DataFrame:
        """Fs for each row, or its yield coefficient in g; NaN outside the domain."""
        predicted = self._session(table[self._session.inputs].to_numpy(float))
        return pd.DataFrame(
            {YIELD_OUTPUT: (predicted - 1) / 3} if self._session.is_yield else {OUTPUT: predicted}, table.index
        )


class FamilyModel:
    """Its columns describe a uniform slope. The ONNX file takes roots of dimensionless terms, and gives a ratio."""

    def __init__(self, session: "_Session") -> None:
        self._session = session

    def predict(self, table: pd.DataFrame) -> pd.DataFrame:
        """Fs for each row; NaN outside the domain."""
        if ("frequency" in table) != ("shear_velocity" in table):
            raise ValueError("A wave needs both `frequency` and `shear_velocity`. Give both columns, or neither.")
        if "kv" in table and "kv_ratio" in table:
            raise ValueError("`kv_ratio` cannot stand beside `kv`. Keep one of the two columns.")
        slope = {name: np.full(len(table), value) for name, value in _DEFAULTS.items()}
        slope |= {name: table[name].to_numpy(float) for name in table}
        slope.setdefault("foundation_depth", slope["height"])
        with np.errstate(all="ignore"):  # an impossible slope gives NaN, which is outside the domain
            strength, terms = _terms(slope)
            columns = []
            for name in self._session.inputs:  # such as `kh` or `angle^(1/2)`
                term, _, root = name.removesuffix(")").partition("^(1/")
                columns.append(terms.pop(term) ** (1 / int(root or 1)))
            ratios = self._session(np.column_stack(columns))
            usable = _is_physical(slope) & (ratios >= _MIN_RATIO)
            for unknown in terms.values():  # to this family, so it must have no effect
                usable &= unknown == 0
            return pd.DataFrame({OUTPUT: np.where(usable, strength * ratios, np.nan)}, table.index)


def _terms(slope: dict[str, Floats]) -> tuple[Floats, dict[str, Floats]]:
    """c / γH + tan φ, and the dimensionless terms of every family."""
    height, kh = slope["height"], slope["kh"]
    gravity = _gravity(slope)
    cohesion = slope["cohesion"] / (gravity * slope["unit_weight"] * height)
    strength = cohesion + np.tan(np.radians(slope["friction_angle"]))
    return strength, {
        "cohesion_share": cohesion / strength,
        "angle": slope["angle"],
        "depth_ratio": slope["foundation_depth"] / height,
        "kh": kh / gravity,
        # Without shaking, the wave has no effect.
        "height_over_wavelength": np.where(kh > 0, height * slope["frequency"] / slope["shear_velocity"], 0.0),
        "amplification": np.where(kh > 0, slope["amplification"], 1.0),
        "ru": slope["ru"] / gravity,
        "height_over_width": height / slope["width"],
    }


def _gravity(slope: dict[str, Floats]) -> Floats:
    """1 + kv, in g."""
    return 1 + slope["kv"] + slope["kv_ratio"] * slope["kh"]


def _is_physical(slope: dict[str, Floats]) -> NDArray[np.bool_]:
    """The domain alone would not tell: two wrong signs cancel in a term, and tan φ repeats."""
    sizes = [slope[name] for name in ("height", "unit_weight", "cohesion", "shear_velocity", "width")]
    friction = slope["friction_angle"]
    return (np.array([*sizes, _gravity(slope)]) > 0).all(axis=0) & (friction >= 0) & (friction < 90)


class _Session:
    """The ONNX file's first output, within the domain that its card gives."""

    def __init__(self, path: str) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime  # only here, as quakeslope can open its store without it

        self._session = onnxruntime.InferenceSession(Path(path).read_bytes(), providers=["CPUExecutionProvider"])
        card = json.loads(self._session.get_modelmeta().custom_metadata_map["quakeslope"])
        self.name, self.inputs, self._low, self._high = card["name"], card["inputs"], card["low"], card["high"]
        self.is_yield = "output" in card.get("recipe", {})  # the file then gives 1 + 3 ky

    def __call__(self, rows: Floats) -> Floats:
        inside, predicted = ((rows >= self._low) & (rows <= self._high)).all(axis=1), np.full(len(rows), np.nan)
        if inside.any():
            predicted[inside] = self._session.run(["outputs"], {"inputs": rows[inside].astype(np.float32)})[0][:, 0]
        return predicted


def _load_pyfunc(path: str) -> SiteModel | FamilyModel:
    """MLflow calls this with the path of the ONNX file."""
    session = _Session(path)
    return FamilyModel(session) if session.name.startswith(FAMILY_PREFIX) else SiteModel(session)
