"""Our own scikit-learn regressor. Importing it also registers its ONNX converter."""

from quakeslope_training.network.conversion import register_converter
from quakeslope_training.network.regressor import LeastOutputRegressor

__all__ = ["LeastOutputRegressor"]

register_converter()
