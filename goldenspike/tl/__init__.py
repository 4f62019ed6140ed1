"""Tools that add results to AnnData."""

from goldenspike.output.summary import summary
from goldenspike.tl.differential import differential_expression
from goldenspike.tl.meta import MetaAnalysis, meta_analysis
from goldenspike.tl.model import linear_model
from goldenspike.tl.sets import gene_sets

__all__ = ["MetaAnalysis", "differential_expression", "gene_sets", "linear_model", "meta_analysis", "summary"]
