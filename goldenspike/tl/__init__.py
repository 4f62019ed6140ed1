"""Tools that add results to AnnData."""

from goldenspike.analysis import summary
from goldenspike.tl.differential import differential_expression
from goldenspike.tl.model import linear_model

__all__ = ["differential_expression", "linear_model", "summary"]
