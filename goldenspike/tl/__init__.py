"""Tools that add results to AnnData."""

from goldenspike.analysis import summary
from goldenspike.tl.differential import differential_expression

__all__ = ["differential_expression", "summary"]
