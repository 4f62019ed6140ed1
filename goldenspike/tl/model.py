"""Linear models of any design."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from anndata import AnnData

from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.stats.blocks import choose_matrix
from goldenspike.stats.conditions import Condition, condition
from goldenspike.stats.design import Design
from goldenspike.stats.estimable import check_design, hides_the_dye
from goldenspike.stats.formula import Formula
from goldenspike.tl.comparison import comparison_of
from goldenspike.tl.fitting import Fitted, Source, fit_design
from goldenspike.tl.options import CLAT, Options
from goldenspike.tl.results import conclude
from goldenspike.tl.store import check_key


def linear_model(
    adata: AnnData,
    design: str,
    *,
    block: str | None = None,
    weights: Any = None,
    layer: str | None = None,
    use_raw: bool = False,
    scale: str = "auto",
) -> "LinearModel":
    """Fit a linear model to every feature. One fit serves any number of contrasts (Smyth 2004).

    Args:
        adata: Samples by features. Samples that lack a value of the design are left out, with a warning.
        design: A formula of columns of `obs`, such as "~ genotype * treatment + batch". docs/designs.md has more.
        block: The column that names the subject, where one gave several samples that the design can't pair.
        weights: "arrays" to weigh down noisy arrays; "voom" for raw counts; or your own, one for each sample or
            for each value, as numbers or as the name of a column or a layer.
        layer, use_raw, scale: As in `differential_expression`.

    >>> from goldenspike.datasets import simulated_spike_in
    >>> model = linear_model(simulated_spike_in(1000), "~ condition")
    >>> table = model.results(("condition", "spike", "control"))
    >>> bool(table.loc[table["significant"], "log2fc"].median() > 1)
    True
    """
    model = LinearModel(adata, design, Source(layer, use_raw, scale, weights, block))
    model.fitted().notes.announce()
    return model


class LinearModel:
    """What `linear_model` returns."""

    def __init__(self, adata: AnnData, design: str, source: Source) -> None:
        choose_matrix(adata, source.layer, source.use_raw)
        self._adata, self._source, self._notes = adata, source, Notes()
        self._names = adata.obs_names, adata.var_names
        self._formula = Formula(design, adata.obs, self._notes)
        if hides_the_dye(self._formula):
            self._formula = Formula(f"{design} - 1", adata.obs, self._notes)
            self._notes.say(
                "These arrays can't tell the dye's effect from the targets', so the design has no intercept."
            )
        check_design(self._formula, self._notes)
        self._fits: dict[str | None, Fitted] = {}

    def fitted(self, for_counts: str | None = None) -> Fitted:
        """A preset that normalises raw counts has a fit of its own."""
        rows = self._formula.rows
        weights = for_counts if for_counts and self._source.has_raw_counts(self._adata, rows) else None
        if weights not in self._fits:
            source = replace(self._source, weights=weights) if weights else self._source
            design = Design(rows, self._formula.matrix)
            self._fits[weights] = fit_design(self._adata, design, source, self._notes.after(Notes()))
        return self._fits[weights]

    @property
    def design(self) -> pd.DataFrame:
        """Samples by coefficients."""
        formula = self._formula
        return pd.DataFrame(formula.matrix, self._names[0][formula.rows], formula.names, copy=True)

    def __repr__(self) -> str:
        formula = self._formula
        return f"Linear model {formula.text} of {formula.rows.size} samples. Coefficients: {', '.join(formula.names)}"

    def cond(self, columns: Mapping[str, Any] | None = None, /, **more: Any) -> Condition:
        """The fitted mean of a condition, such as ``cond(genotype="ko")`` or ``cond({"disease state": "RA"})``.

        Factors that are not given are averaged equally over their levels, and numbers are held at their means.
        A list of labels is pooled.
        """
        return condition(self._formula, {**(columns or {}), **more})

    def results(
        self,
        contrast: Any,
        *,
        test: str | None = None,
        trend: bool | None = None,
        robust: bool = False,
        min_log2fc: float | None = None,
        method: str = CLAT,
        q: float = 0.05,
        alternative: str = "two-sided",
        null: Any = None,
        preset: str | None = None,
        feature_covariate: Any = None,
        key_added: str = "de",
        shrink: bool = False,
        **options: Any,
    ) -> pd.DataFrame:
        """Test a contrast, and store the table as `differential_expression` does.

        Args:
            contrast: ``(column, group, reference)``; arithmetic on `cond`; a number for each coefficient; or the
                name of a term, which gives a t for a number and an F for a factor or a spline. A list of conditions,
                or rows of numbers, gives one F for them all.
            test, trend: The default is the moderated t, with trend except after voom.
            robust: Keep hypervariable features from distorting the prior, or gaining from it.
            min_log2fc: Test that the change is larger than this, rather than that it is not 0.
            shrink: Add `log2fc_shrunk`, as the adaptive test always does.
            preset: "recommended", "limma" or "paper": a test and a method. Options given beside it win.
            method, q, alternative, null, feature_covariate, key_added, **options: As in `differential_expression`.
        """
        return self.test(contrast, Options.among(locals()))

    def test(self, contrast: Any, chosen: Options) -> pd.DataFrame:
        """`results`, with its options already gathered."""
        adata, notes = self._adata, Notes()
        if not (adata.obs_names.equals(self._names[0]) and adata.var_names.equals(self._names[1])):
            raise InputError("The samples or features have changed since the model was fitted. Fit it again.")
        check_key(adata, chosen.key_added)
        comparison = comparison_of(self._formula, contrast, notes)
        plain = (
            self._source.weights is None and self._source.block is None and len(self._formula.variables) == 1
        )
        chosen.settle_test("limma", plain and comparison.groups is not None, notes)
        known = len(self._fits)
        fitted = self.fitted(None if chosen.test == "welch" else chosen.for_counts)
        table = conclude(adata, fitted, comparison, chosen, notes)
        (notes if len(self._fits) == known else notes.after(fitted.notes)).announce()
        return table
