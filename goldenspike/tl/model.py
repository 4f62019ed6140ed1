"""Linear models of any design."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Floats
from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.options import Fitting, Testing
from goldenspike.options.declare import refuse_unknown, takes
from goldenspike.record.layout import check_key
from goldenspike.record.matrix import choose_matrix
from goldenspike.stats.design.conditions import Condition, condition
from goldenspike.stats.design.estimable import check_design, hides_the_dye
from goldenspike.stats.design.formula import Formula
from goldenspike.stats.design.matrix import Design
from goldenspike.stats.values.blocks import subsample_of
from goldenspike.tl.comparison import comparison_of
from goldenspike.tl.counts import CountRule, default_count_rule, has_raw_counts
from goldenspike.tl.fitting import FittedDesign, fit_design
from goldenspike.tl.plan import plan, testing_of
from goldenspike.tl.results import analyse_contrast
from goldenspike.tl.weights import Weighting


@takes(Fitting)
def linear_model(adata: AnnData, design: str, **options: Any) -> "LinearModel":
    """Fit a linear model to every feature. One fit serves any number of contrasts (Smyth 2004).

    Args:
        adata: Samples by features. Samples that lack a value of the design are left out, with a warning.
        design: A formula of columns of `obs`, such as "~ genotype * treatment + batch".
        {options}

    Returns:
        The model. Its `results` tests a contrast.

    Examples:
        >>> model = gs.tl.linear_model(gs.datasets.simulated_spike_in(1000), "~ condition")
        >>> model
        Linear model ~ condition of 6 samples. Coefficients: Intercept, condition[T.spike]
    """
    fitting = Fitting.take(options)
    refuse_unknown(options, Fitting)
    model = LinearModel(adata, design, fitting)
    model.fitted().notes.announce()
    return model


class LinearModel:
    """What `linear_model` returns."""

    def __init__(self, adata: AnnData, design: str, source: Fitting) -> None:
        choose_matrix(adata, source.layer, source.use_raw)
        self._adata = adata
        self._source = source
        self._notes = Notes()
        self._names = adata.obs_names, adata.var_names
        self._formula = Formula(design, adata.obs, self._notes)
        if hides_the_dye(self._formula):
            self._formula = Formula(f"{design} - 1", adata.obs, self._notes)
            self._notes.say(
                "no-dye-effect",
                "These arrays can't tell the dye's effect from the targets', so the design has no intercept.",
            )
        check_design(self._formula, self._notes)
        self._subsample = self._take_subsample()
        self._fits: dict[CountRule, FittedDesign] = {}

    def fitted(self, count_rule: CountRule | None = None) -> FittedDesign:
        """The fit. Raw counts have one for each way of normalising them."""
        is_named = Weighting.of(self._source.weights, self._adata).count_scale is not None
        is_counts = is_named or has_raw_counts(self._adata, self._source, self._subsample)
        if count_rule is None or not is_counts:
            count_rule = default_count_rule(self._source)
        if count_rule not in self._fits:
            design = Design(self._formula.rows, self._formula.matrix)
            self._fits[count_rule] = fit_design(
                self._adata, design, self._source, count_rule, Notes(self._notes)
            )
        return self._fits[count_rule]

    def _take_subsample(self) -> Floats:
        return subsample_of(
            choose_matrix(self._adata, self._source.layer, self._source.use_raw), self._formula.rows
        )

    @property
    def design(self) -> pd.DataFrame:
        """Samples by coefficients."""
        formula = self._formula
        return pd.DataFrame(formula.matrix, self._names[0][formula.rows], formula.names, copy=True)

    def __repr__(self) -> str:
        formula = self._formula
        return f"Linear model {formula.text} of {formula.rows.size} samples. Coefficients: {', '.join(formula.names)}"

    def cond(self, columns: Mapping[str, Any] | None = None, /, **more: Any) -> Condition:
        """The fitted mean of a condition. Add, subtract and scale these to make a contrast.

        Factors that are not given are averaged equally over their levels, and numbers are held at their means.

        Args:
            columns: A value for each of some columns, for names that aren't Python's: ``{"disease state": "RA"}``.
            **more: The same, as keywords. A list of labels is pooled.

        Examples:
            >>> model = gs.tl.linear_model(gs.datasets.simulated_spike_in(1000), "~ condition")
            >>> model.cond(condition="spike") - model.cond(condition="control")
            (condition = spike) - (condition = control)
        """
        return condition(self._formula, {**(columns or {}), **more})

    @takes(Testing)
    def results(self, contrast: Any, **options: Any) -> pd.DataFrame:
        """Test a contrast, and store the table as `differential_expression` does.

        Args:
            contrast: ``(column, group, reference)``; arithmetic on `cond`; a number for each coefficient; or the
                name of a term, which gives a t if it has one coefficient, and else an F. A list of conditions,
                or rows of numbers, gives one F for them all.
            {options}
            **options: The method's own options, as in `clat.reject`.

        Examples:
            >>> model = gs.tl.linear_model(gs.datasets.simulated_spike_in(1000), "~ condition")
            >>> table = model.results(("condition", "spike", "control"), preset="limma")
            >>> bool(table.loc[table["significant"], "log2fc"].median() > 1)
            True
        """
        return self.test(contrast, testing_of(options))

    def test(self, contrast: Any, options: Testing) -> pd.DataFrame:
        """`results`, with its options already gathered."""
        adata = self._adata
        source = self._source
        notes = Notes()
        if not (adata.obs_names.equals(self._names[0]) and adata.var_names.equals(self._names[1])):
            raise InputError("The samples or features have changed since the model was fitted. Fit it again.")
        if not np.array_equal(self._take_subsample(), self._subsample, equal_nan=True):
            raise InputError("The values have changed since the model was fitted. Fit it again.")
        check_key(adata, options.key_added)
        comparison = comparison_of(self._formula, contrast, notes)
        plain_groups = comparison.groups if len(self._formula.variables) == 1 else None
        chosen = plan(options, source, "limma", plain_groups, notes)
        n_fits = len(self._fits)
        fitted = self.fitted(chosen.count_rule)
        table = analyse_contrast(adata, fitted, comparison, chosen, notes)
        (notes if len(self._fits) == n_fits else notes.after(fitted.notes)).announce()
        return table
