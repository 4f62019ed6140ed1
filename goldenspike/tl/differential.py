"""Differential expression between two groups of samples."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.options import Comparing, Fitting, Testing
from goldenspike.options.declare import takes
from goldenspike.record.layout import check_key
from goldenspike.record.matrix import choose_matrix
from goldenspike.stats.design.formula import CHANNELS, TARGET, additive, is_target, second_channel
from goldenspike.stats.design.groups import select_groups
from goldenspike.stats.design.two_groups import two_group_design
from goldenspike.tl.comparison import Comparison
from goldenspike.tl.fitting import fit_design
from goldenspike.tl.model import LinearModel
from goldenspike.tl.plan import plan, testing_of
from goldenspike.tl.results import analyse_contrast


@takes(Comparing, Testing, Fitting)
def differential_expression(
    adata: AnnData, groupby: str, *, covariate: Any = None, **options: Any
) -> pd.DataFrame:
    """Test every feature for a difference between two groups, and call the significant ones.

    Samples of other groups take no part. The matrix is not changed. `gs.tl.summary` says the result in words.

    Args:
        adata: Samples by features.
        {options}
        covariate: Another name for `feature_covariate`.
        **options: The method's own options, as in `clat.reject`.

    Returns:
        One row for each feature, in the input's order. It is also stored in ``varm[key_added]``, and the rest of the
        record in ``uns[key_added]``.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(
        ...     adata, "condition", group="spike", reference="control", preset="recommended"
        ... )
        >>> bool(table.loc[table["qvalue"] <= 0.05, "log2fc"].median() > 1)
        True
    """
    group, reference, given = (options.pop(name, None) for name in ("group", "reference", "covariates"))
    covariates = [given] if isinstance(given, str) else [] if given is None else list(given)
    fitting = Fitting.take(options)
    notes = Notes()
    testing = testing_of(options | {"covariate": covariate})
    choose_matrix(adata, fitting.layer, fitting.use_raw)
    if _is_in_both_channels(groupby, adata.obs):
        groupby = TARGET
    if is_target(groupby, adata.obs):  # each array holds both sides
        return LinearModel(adata, additive([groupby, *covariates]), fitting).test(
            (groupby, group, reference), testing
        )

    check_key(adata, testing.key_added)
    groups = select_groups(adata.obs, groupby, group, reference, notes)
    chosen = plan(testing, fitting, "paper", None if covariates else groups, notes)
    design, contrast, groups = two_group_design(adata.obs, groups, covariates, notes)
    comparison = Comparison(
        contrast, groups.params | {"covariates": covariates}, groups, in_design=(groupby, *covariates)
    )
    fitted = fit_design(adata, design, fitting, chosen.count_rule, notes)
    table = analyse_contrast(adata, fitted, comparison, chosen, notes)
    notes.announce()
    return table


def _is_in_both_channels(groupby: str, obs: pd.DataFrame) -> bool:
    """As with dye swaps. By the first channel alone, every fold change would be doubled."""
    partner = second_channel(groupby, obs) if groupby in obs else None
    if partner is None or obs[partner].nunique() < 2:
        return False
    pairs = np.sort(obs[[groupby, partner]].astype(str), axis=1)
    if is_target(TARGET, obs) and np.array_equal(pairs, np.sort(obs[list(CHANNELS)].astype(str), axis=1)):
        return True
    if set(obs[groupby].dropna()) & set(obs[partner].dropna()):
        raise InputError(
            f"The labels of {groupby!r} are in both channels of these arrays ({partner!r}). Give a sample sheet with "
            f"the columns {CHANNELS[0]} and {CHANNELS[1]}, and group by {TARGET!r}."
        )
    return False
