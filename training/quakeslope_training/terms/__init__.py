"""Our scikit-learn regressor for fixed slip surfaces. Importing it also registers its ONNX converter."""

from quakeslope_training.terms.conversion import register_converter
from quakeslope_training.terms.regressor import SurfaceRegressor

__all__ = ["SurfaceRegressor"]

register_converter()
