"""Gene sets, tested on a stored contrast or on a ranked list."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Bools, Floats, Ints
from goldenspike.errors import InputError, check_choice
from goldenspike.genes.collections import Collection
from goldenspike.io.libraries import Sets, load_sets
from goldenspike.notes import Notes
from goldenspike.options.declare import Default
from goldenspike.record.analysis import Analysis
from goldenspike.record.current import unchanged
from goldenspike.record.layout import add_part
from goldenspike.record.parts import SetResults
from goldenspike.record.provenance import record_input
from goldenspike.stats.design.labels import as_label
from goldenspike.stats.inference.prior import fit_prior
from goldenspike.stats.sets import gsea, tests
from goldenspike.stats.values.scale import VOOM
from goldenspike.support.atomic import PathLike
from goldenspike.tl import lists
from goldenspike.tl.refit import complete, rotated_values
from goldenspike.tl.set_tables import MatchedSets, Sizes, gsea_table, in_order, matched_sets, set_table


class _Unset(int):
    """A default that the library's own usual size replaces."""


_ANY_SIZE = _Unset(1)
_FRY = Default("fry")


def gene_sets(
    adata: AnnData | pd.Series | Iterable[str],
    sets: Sets = "hallmark",
    *,
    key: str = "de",
    method: str = _FRY,
    correlation: float | str | None = 0.01,
    min_size: int = _ANY_SIZE,
    max_size: int | None = None,
    rotations: int = 20_000,
    seed: int = 0,
    background: Iterable[str] | None = None,
    annotation: PathLike | None = None,
) -> pd.DataFrame:
    """Test gene sets with the design and contrast of a stored analysis. The table is kept in ``uns[key]``.

    Args:
        adata: The data, with the analysis stored in it. For GSEA, a Series of signed scores by gene will also do,
            but its p-values are far too small. For "ora", so will a plain list of genes.
        sets: "hallmark", "go-bp", "go-mf", "go-cc", "reactome", "wikipathways", a file of sets, or a dict of lists.
        key: The name of the analysis.
        method: "fry" asks whether a set's genes moved at all, "gsea" whether they gather at one end of the ranking,
            "camera" whether they moved more than the others, and "ora" whether many are among the calls.
        correlation: For camera: that between a set's genes, or "estimate".
        min_size: The fewest matched genes that a set needs. For GO, Reactome and WikiPathways the default is 10.
        max_size: The most that it may have. For those libraries the default is 500.
        rotations: For GSEA: the most null draws for a set. A large p-value needs few.
        seed: For GSEA's null draws.
        background: For a plain list: all the genes that were measured. Default: the genes of the sets, with a warning.
        annotation: For a ranked or a plain list: its organism or platform, as in `gs.pp.annotate`. Default: human.

    Returns:
        One row for each set, by p-value: `size`, `direction`, `pvalue`, `padj`, `leading_genes`, and the `group` of
        sets that it shares most genes with. GSEA adds `es`, `nes` and `leading_edge`. A plain list has `overlap`,
        `expected` and `genes`, and no direction.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> sets = gs.tl.gene_sets(adata, {"raised": adata.var_names[adata.var["truth"]]}, method="gsea")
        >>> sets.loc["raised", "direction"]
        'up'
    """
    check_choice("gene set method", method, tests.SET_METHODS)
    if rotations < 1:
        raise InputError(f"rotations must be at least 1, not {rotations!r}.")
    if not isinstance(adata, AnnData):
        return _of_list(
            adata, sets, method, _sizes(min_size, max_size), rotations, seed, background, annotation
        )
    if background is not None or annotation is not None:
        raise InputError(
            "An analysis has its own background and annotation. Those options are for a list of genes."
        )

    collection = load_sets(sets, adata)
    results = set_results(
        adata, unchanged(adata, key), collection, method, correlation, min_size, max_size, rotations, seed
    )
    add_part(adata, key, results)
    if collection.record:
        record_input(adata, collection.record)
    results.notes.announce()
    return results.table.copy()


def _sizes(min_size: int, max_size: int | None) -> Sizes:
    return Sizes(None if isinstance(min_size, _Unset) else min_size, max_size)


def _of_list(
    genes: Any,
    sets: Sets,
    method: str,
    sizes: Sizes,
    rotations: int,
    seed: int,
    background: Iterable[str] | None,
    annotation: PathLike | None,
) -> pd.DataFrame:
    notes = Notes()

    def features_of(names: Any) -> AnnData:
        if isinstance(names, str | pd.DataFrame | Mapping) or not isinstance(names, Iterable):
            raise InputError(
                "Give an AnnData with an analysis in it, a Series of signed scores by gene, or a list of genes."
            )
        texts = [each if isinstance(each, str) else as_label(each) for each in names]
        return lists.as_features(pd.DataFrame(index=pd.Index(texts, dtype=object)), annotation, notes)

    is_ranked = isinstance(genes, pd.Series) and genes.dtype.kind in "fiu"
    if is_ranked and method == "ora" and genes.index.dtype.kind in "iu":  # a column of Entrez ids
        is_ranked = False
    only = "gsea" if is_ranked else "ora"
    if method != only and not isinstance(method, Default):
        kind = "ranked" if is_ranked else "plain"
        raise InputError(f'A {kind} list can be tested only with method "{only}", not {method!r}.')
    if is_ranked:
        if background is not None:
            raise InputError("A ranked list is its own background.")
        scores = genes.to_numpy(dtype=float, na_value=np.nan)
        table = lists.of_ranked_list(features_of(genes.index), scores, sets, sizes, rotations, seed, notes)
    else:
        measured = None if background is None else features_of(background)
        table = lists.of_plain_list(features_of(genes), measured, sets, sizes, notes)
    notes.announce()
    return table


def set_results(
    adata: AnnData,
    analysis: Analysis,
    collection: Collection,
    method: str = _FRY,
    correlation: float | str | None = 0.01,
    min_size: int = _ANY_SIZE,
    max_size: int | None = None,
    rotations: int = 20_000,
    seed: int = 0,
) -> SetResults:
    """`gene_sets`, without storing or announcing anything."""
    if analysis.is_f:
        raise InputError("Gene sets need a contrast with a sign, not an F. Compare two levels.")
    fixed = _fixed_correlation(correlation)
    table = analysis.table
    notes = Notes()
    usable = (table["status"] == "ok").to_numpy()
    level = table["mean_expression"].to_numpy()
    if method == "gsea":  # a gene with too few counts to be called alone still has a place in the ranking
        usable = usable | (table["status"] == "low counts").to_numpy()
    rotated = np.empty((0, 0))
    if method != "ora":
        rotated = rotated_values(adata, analysis, notes)
        usable = complete(usable, rotated, notes)
    matched = matched_sets(collection, adata, usable, level, _sizes(min_size, max_size), notes)
    found, ranked_by = _run_method(method, matched, analysis, rotated, usable, fixed, rotations, seed)

    found, members = in_order(found, matched.members)
    _advise(found, method, fixed, notes)
    return SetResults(
        table=found,
        method=str(method),
        correlation="estimated" if fixed is None else fixed,
        source=collection.source,
        features=adata.var_names.to_numpy(dtype=object)[matched.features],
        members=members.indices,
        notes=notes,
        version=collection.version,
        scores=ranked_by,
    )


def _run_method(
    method: str,
    matched: MatchedSets,
    analysis: Analysis,
    rotated: Floats,
    usable: Bools,
    correlation: float | None,
    rotations: int,
    seed: int,
) -> tuple[pd.DataFrame, Floats | None]:
    """A row for each set, and for GSEA the scores that ranked the genes."""
    features = matched.features
    members = matched.members
    z = analysis.table["z"].to_numpy()[features]
    if method == "ora":
        called = analysis.table["significant"].to_numpy()[features]
        return set_table(matched, z, *tests.over_representation(members, called, z)), None

    level = analysis.table["mean_expression"].to_numpy()
    has_trend = not analysis.tests_the_mean and analysis.params.scale != VOOM
    if method == "gsea":
        trend = level if has_trend and (analysis.params.trend or not analysis.prior) else None
        scores, draw = gsea.rotations(rotated[features], *_prior(rotated, trend, usable, features))
        return gsea_table(matched, scores, gsea.gsea(members, scores, draw, True, rotations, seed)), scores

    effects = rotated[features, 0]
    residuals = rotated[features, 1:]
    if method == "fry":
        score, p = tests.fry(members, effects, residuals, level[features] if has_trend else None)
    else:
        score, p = tests.camera(members, effects, residuals, correlation)
    return set_table(matched, z, score, p), None


def _fixed_correlation(correlation: float | str | None) -> float | None:
    if correlation in (None, "estimate"):
        return None
    if not (isinstance(correlation, Real) and 0 <= correlation < 1):
        raise InputError(f'correlation must be a number from 0 to 1, or "estimate"; got {correlation!r}.')
    return float(correlation)


def _prior(rotated: Floats, trend: Floats | None, usable: Bools, features: Ints) -> tuple[float, Floats]:
    """That of the moderated t: learnt from all tested features, and returned for the chosen ones."""
    residuals = rotated[usable, 1:]
    df = np.full(len(residuals), float(residuals.shape[1]))
    prior_df, variance = fit_prior((residuals**2).mean(axis=1), df, None if trend is None else trend[usable])
    return prior_df, variance[np.cumsum(usable)[features] - 1]


def _advise(found: pd.DataFrame, method: str, fixed: object, notes: Notes) -> None:
    if method == "fry" and len(found) >= 10 and (found["padj"] <= 0.05).mean() > 0.5:
        notes.say(
            "fry-calls-most",
            "Where many genes change, fry calls most sets, as here. To ask which stand out from the other genes, use "
            "GSEA, or camera with an estimated correlation.",
        )
    elif method == "camera" and fixed is not None:
        notes.warn(
            "camera-fixed",
            "With a fixed correlation, camera calls sets on most random splits of one population of patients. "
            "Read its p-values as a ranking, or use fry, or an estimated correlation.",
        )
    elif method == "ora":
        notes.warn("ora-independent", tests.ORA_RISK)
