"""Gene sets, tested on a stored contrast or on a ranked list."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Bools, Floats, Ints
from clat.methods.bh import adjusted_p
from goldenspike.errors import InputError, check_choice
from goldenspike.genes import symbols
from goldenspike.genes.collections import Collection
from goldenspike.io.libraries import Sets, load_sets
from goldenspike.notes import Notes
from goldenspike.options.declare import Default
from goldenspike.record.analysis import Analysis
from goldenspike.record.current import unchanged
from goldenspike.record.layout import add_part
from goldenspike.record.parts import SetResults
from goldenspike.record.provenance import record_input
from goldenspike.stats.inference.prior import fit_prior
from goldenspike.stats.sets import gsea, tests
from goldenspike.stats.sets.overlaps import leaders
from goldenspike.stats.values.scale import VOOM
from goldenspike.support.anndata_copies import new_anndata
from goldenspike.support.in_memory import frame
from goldenspike.tl.matching import Unmatched, members_of
from goldenspike.tl.refit import complete, rotated_values

_MOST_LEADING = 10
SHUFFLING_FALSE_ALARMS = 0.995  # `python -m benchmarks set_errors` measures it


class _Unset(int):
    """A default that the library's own usual size replaces."""


_ANY_SIZE = _Unset(1)
_FRY = Default("fry")


@dataclass(frozen=True)
class _Matched:
    names: np.ndarray
    features: Ints  # one for each gene
    members: Any  # sets by those features
    labels: np.ndarray  # of those features


def gene_sets(
    adata: AnnData | pd.Series,
    sets: Sets = "hallmark",
    *,
    key: str = "de",
    method: str = _FRY,
    correlation: float | str | None = 0.01,
    min_size: int = _ANY_SIZE,
    max_size: int | None = None,
    rotations: int = 20_000,
    seed: int = 0,
) -> pd.DataFrame:
    """Test gene sets with the design and contrast of a stored analysis. The table is kept in ``uns[key]``.

    Args:
        adata: The data, with the analysis stored in it. For GSEA, a Series of signed scores by gene will also do,
            but its p-values are far too small.
        sets: "hallmark", "go-bp", "go-mf", "go-cc", "reactome", "wikipathways", a GMT file, or a dict of lists.
        key: The name of the analysis.
        method: "fry" asks whether a set's genes moved at all, "gsea" whether they gather at one end of the ranking,
            "camera" whether they moved more than the others, and "ora" whether many are among the calls.
        correlation: For camera: that between a set's genes, or "estimate".
        min_size: The fewest matched genes that a set needs. For GO, Reactome and WikiPathways the default is 10.
        max_size: The most that it may have. For those libraries the default is 500.
        rotations: For GSEA: the most null draws for a set. A large p-value needs few.
        seed: For GSEA's null draws.

    Returns:
        One row for each set, by p-value: `size`, `direction`, `pvalue`, `padj`, `leading_genes`, and the `group` of
        sets that it shares most genes with. GSEA adds `es`, `nes` and `leading_edge`.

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
        if method != "gsea" and not isinstance(method, Default):
            raise InputError(f'A ranked list can be tested only with method "gsea", not {method!r}.')
        return _of_ranked_list(adata, sets, min_size, max_size, rotations, seed)

    collection = load_sets(sets, adata)
    results = set_results(
        adata, unchanged(adata, key), collection, method, correlation, min_size, max_size, rotations, seed
    )
    add_part(adata, key, results)
    if collection.record:
        record_input(adata, collection.record)
    results.notes.announce()
    return results.table.copy()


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
    matched = _match(collection, adata, usable, level, min_size, max_size, notes)
    found, ranked_by = _run_method(method, matched, analysis, rotated, usable, fixed, rotations, seed)

    found, members = _in_order(found, matched.members)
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
    matched: _Matched,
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
        return _table(matched, z, *tests.over_representation(members, called, z)), None

    level = analysis.table["mean_expression"].to_numpy()
    has_trend = not analysis.tests_the_mean and analysis.params.scale != VOOM
    if method == "gsea":
        trend = level if has_trend and (analysis.params.trend or not analysis.prior) else None
        scores, draw = gsea.rotations(rotated[features], *_prior(rotated, trend, usable, features))
        return _gsea_table(matched, scores, gsea.gsea(members, scores, draw, True, rotations, seed)), scores

    effects = rotated[features, 0]
    residuals = rotated[features, 1:]
    if method == "fry":
        score, p = tests.fry(members, effects, residuals, level[features] if has_trend else None)
    else:
        score, p = tests.camera(members, effects, residuals, correlation)
    return _table(matched, z, score, p), None


def _of_ranked_list(
    ranking: pd.Series, sets: Sets, min_size: int, max_size: int | None, rotations: int, seed: int
) -> pd.DataFrame:
    if not isinstance(ranking, pd.Series) or ranking.dtype.kind not in "fiu":
        raise InputError("Give an AnnData with an analysis in it, or a Series of signed scores by gene.")
    if np.isinf(scores := ranking.to_numpy(dtype=float, na_value=np.nan)).any():
        raise InputError("Some scores are infinite. Rank by a statistic that stays finite, such as t or z.")
    notes = Notes()
    genes = new_anndata(None, pd.DataFrame(index=["ranking"]), pd.DataFrame(index=ranking.index.astype(str)))
    matched = _match(
        load_sets(sets, genes), genes, ~np.isnan(scores), np.zeros(scores.size), min_size, max_size, notes
    )
    scores = scores[matched.features]
    result = gsea.gsea(matched.members, scores, gsea.shuffles(scores), False, rotations, seed)
    notes.warn(
        "genes-shuffled",
        "A ranked list allows only the shuffling of genes, which ignores that they move together. That called a "
        f"Hallmark set in {SHUFFLING_FALSE_ALARMS:.1%} of random splits of one group of patients, "
        "so these p-values only rank the sets. Start from the expression values to get true ones.",
    )
    notes.announce()
    return _in_order(_gsea_table(matched, scores, result), matched.members)[0]


def _fixed_correlation(correlation: float | str | None) -> float | None:
    if correlation in (None, "estimate"):
        return None
    if not (isinstance(correlation, Real) and 0 <= correlation < 1):
        raise InputError(f'correlation must be a number from 0 to 1, or "estimate"; got {correlation!r}.')
    return float(correlation)


def _match(
    collection: Collection,
    adata: AnnData,
    usable: Bools,
    level: Floats,
    least: int,
    most: int | None,
    notes: Notes,
) -> _Matched:
    features, members = members_of(collection, adata, usable, level, notes)
    least = collection.sizes[0] if isinstance(least, _Unset) else max(least, 1)
    most = most or collection.sizes[1]
    sizes = np.diff(members.indptr)
    kept = np.flatnonzero((sizes >= least) & (sizes <= (most or np.inf)))
    wanted = f"{least} to {most}" if most else f"{least} or more"
    if not kept.size or features.size < 3:
        raise Unmatched(f"No set has {wanted} genes among three or more tested ones.")
    if most:
        notes.say(
            "set-sizes", f"Of {sizes.size:,} sets, the {kept.size:,} with {wanted} of the genes were tested."
        )
    labels = symbols.feature_labels(frame(adata.var))[features]
    return _Matched(np.array(collection.names, dtype=object)[kept], features, members[kept], labels)


def _prior(rotated: Floats, trend: Floats | None, usable: Bools, features: Ints) -> tuple[float, Floats]:
    """That of the moderated t: learnt from all tested features, and returned for the chosen ones."""
    residuals = rotated[usable, 1:]
    df = np.full(len(residuals), float(residuals.shape[1]))
    prior_df, variance = fit_prior((residuals**2).mean(axis=1), df, None if trend is None else trend[usable])
    return prior_df, variance[np.cumsum(usable)[features] - 1]


def _table(matched: _Matched, z: Floats, score: Floats, p: Floats) -> pd.DataFrame:
    columns = {
        "size": np.diff(matched.members.indptr).astype(np.int64),
        "direction": np.where(score > 0, "up", "down").astype(object),
        "pvalue": p,
        "padj": adjusted_p(p),
        "leading_genes": _furthest(matched, z, score),
    }
    return pd.DataFrame(columns, pd.Index(matched.names, name="set"))


def _gsea_table(matched: _Matched, scores: Floats, result: gsea.Enrichment) -> pd.DataFrame:
    edge = _furthest(matched, scores, result.es, result.in_leading_edge)
    return _table(matched, scores, result.es, result.p).assign(
        es=result.es, nes=result.nes, leading_edge=edge
    )


def _furthest(matched: _Matched, z: Floats, score: Floats, chosen: Bools | None = None) -> np.ndarray:
    """The genes that went furthest in their set's direction: the first few, or the `chosen` entries."""
    members = matched.members
    owners = np.repeat(np.arange(score.size), np.diff(members.indptr))
    rank = np.argsort(np.argsort(-z))[members.indices]
    is_up = (score > 0)[owners]
    order = np.argsort(
        owners * z.size + np.where(is_up, rank, z.size - 1 - rank)
    )  # by set, then along its direction
    if chosen is None:
        went_along = np.where(is_up, z[members.indices] > 0, z[members.indices] < 0)
        top = order[(np.arange(order.size) - members.indptr[owners] < _MOST_LEADING) & went_along[order]]
    else:
        top = order[chosen[order]]
    return symbols.joined(
        owners[top], symbols.as_array(matched.labels).take(members.indices[top]), score.size, ", "
    )


def _in_order(found: pd.DataFrame, members: Any) -> tuple[pd.DataFrame, Any]:
    """By p-value, with each set's group. GSEA's p-values can tie at the smallest that it resolves."""
    order = np.lexsort((-np.abs(found.get("nes", np.zeros(len(found)))), found["pvalue"]))
    found = found.iloc[order]
    members = members[order]
    groups = leaders(members, (found["direction"] == "up").to_numpy())
    return found.assign(group=found.index.to_numpy(dtype=object)[groups]), members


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
        notes.warn(
            "ora-independent",
            "Over-representation takes genes as independent, so its p-values are too small: they only rank.",
        )
