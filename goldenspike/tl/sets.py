"""Gene sets, tested on a stored contrast."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from anndata import AnnData
from scipy import sparse

from clat.arrays import Bools, Floats, Ints
from clat.methods.bh import adjusted_p
from goldenspike.errors import InputError, check_choice, listing
from goldenspike.genes import symbols
from goldenspike.io.gene_sets import Collection, load_sets
from goldenspike.notes import Notes
from goldenspike.record.analysis import Analysis
from goldenspike.record.current import unchanged
from goldenspike.record.layout import add_part
from goldenspike.record.parts import SetResults
from goldenspike.record.provenance import record_input
from goldenspike.stats.design.groups import select_groups
from goldenspike.stats.design.matrix import Design
from goldenspike.stats.design.two_groups import two_group_design
from goldenspike.stats.fit.least_squares import Basis
from goldenspike.stats.fit.precision import Precision
from goldenspike.stats.sets import tests
from goldenspike.support.atomic import PathLike

_MOST_LEADING = 10


class Unmatched(InputError):
    """The sets name genes that the features don't."""


def gene_sets(
    adata: AnnData,
    sets: PathLike | Mapping[str, Iterable[object]] | Collection = "hallmark",
    *,
    key: str = "de",
    method: str = "fry",
    correlation: float | str | None = 0.01,
    min_size: int = 1,
) -> pd.DataFrame:
    """Test gene sets with the design and contrast of a stored analysis. The table is kept in ``uns[key]``.

    Args:
        adata: The data, with the analysis stored in it.
        key: The name of that analysis.
        sets: "hallmark", a GMT file, or a dict of lists; by symbol, Entrez id or feature id.
        method: "fry" asks whether a set's genes moved at all, "camera" whether they moved more than the others, and
            "ora" whether they are over-represented among the calls. docs/genes.md has their error rates.
        correlation: For camera: that between a set's genes, or "estimate".
        min_size: The fewest matched genes that a set needs.

    Returns:
        One row for each set, by p-value: `size`, `direction`, `pvalue`, `padj` and `leading_genes`.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> sets = gs.tl.gene_sets(adata, {"raised": adata.var_names[adata.var["truth"]]})
        >>> sets.loc["raised", "direction"]
        'up'
    """
    analysis, notes = unchanged(adata, key), Notes()
    check_choice("gene set method", method, tests.SET_METHODS)
    if analysis.is_f:
        raise InputError("Gene sets need a contrast with a sign, not an F. Compare two levels.")
    fixed = None if correlation in (None, "estimate") else correlation
    if not (fixed is None or (isinstance(fixed, Real) and 0 <= fixed < 1)):
        raise InputError(f'correlation must be a number from 0 to 1, or "estimate"; got {correlation!r}.')
    collection, table = load_sets(sets), analysis.table
    usable, level = (table["status"] == "ok").to_numpy(), table["mean_expression"].to_numpy()
    if method != "ora":
        rotated = _rotated(adata, analysis, notes)
        usable = _complete(usable, rotated, notes)
    features, members = _members(collection, adata.var, usable, level, notes)
    kept = np.flatnonzero(np.diff(members.indptr) >= max(min_size, 1))
    if not kept.size or features.size < 3:
        raise Unmatched(f"No set has {max(min_size, 1)} or more genes among three or more tested ones.")
    members, z = members[kept], table["z"].to_numpy()[features]
    if method == "ora":
        score, p = tests.over_representation(members, table["significant"].to_numpy()[features], z)
    else:
        effect, residuals = rotated[features, 0], rotated[features, 1:]
        if method == "fry":
            score, p = tests.fry(
                members, effect, residuals, None if analysis.tests_the_mean else level[features]
            )
        else:
            score, p = tests.camera(members, effect, residuals, None if fixed is None else float(fixed))
    found = pd.DataFrame(
        {
            "size": np.diff(members.indptr).astype(np.int64),
            "direction": np.where(score > 0, "up", "down").astype(object),
            "pvalue": p,
            "padj": adjusted_p(p),
            "leading_genes": _leading(members, z, score, symbols.feature_labels(adata.var)[features]),
        },
        pd.Index(np.array(collection.names, dtype=object)[kept], name="set"),
    )
    order = np.argsort(p, kind="stable")
    _advise(found, method, fixed, notes)
    results = SetResults(
        table=found.iloc[order].copy(),
        method=method,
        correlation="estimated" if fixed is None else float(fixed),
        source=collection.source,
        features=adata.var_names.to_numpy(dtype=object)[features],
        members=members[order].indices,
        notes=notes,
    )
    add_part(adata, key, results)
    if collection.record:
        record_input(adata, collection.record)
    notes.announce()
    return found.iloc[order]


def _rotated(adata: AnnData, analysis: Analysis, notes: Notes) -> Floats:
    """Features by their effect and residuals."""
    model, params = analysis.model, analysis.params
    if model:
        if not adata.obs_names.is_unique:
            raise InputError("Some samples share a name. Give each its own, and run the analysis again.")
        design, contrast = Design(adata.obs_names.get_indexer(model.samples), model.design), model.contrasts
        precision = Precision(model.sample_weights, None, model.blocks, float(model.correlation or 0))
    else:
        groups = select_groups(adata.obs, str(params.groupby), params.group, params.reference, Notes())
        design, contrast, _ = two_group_design(adata.obs, groups, list(params.covariates), Notes())
        precision = Precision()
    if params.weights and precision.sample_weights is None:
        notes.say(
            "sets-unweighted",
            "The gene sets were tested on the log values, without the weights of single values.",
        )
    if params.test == "factor-adjusted" or (analysis.adjustment and analysis.adjustment.removed):
        notes.say("sets-unadjusted", "The gene sets were tested without the adjustment for hidden factors.")
    basis = Basis(design, precision)
    rotation = np.column_stack([basis.direction(contrast[0]), basis.residual_space()])
    values = analysis.values(adata).of(design.rows).part(analysis.columns(adata, np.arange(adata.n_vars)))
    return precision.whiten(values).T @ rotation


def _complete(tested: Bools, rotated: Floats, notes: Notes) -> Bools:
    """Those with no gap, and with some residual spread: alone in a set, one without would give a p of 0."""
    squares = np.einsum("ij,ij->i", rotated[:, 1:], rotated[:, 1:])
    if patchy := np.count_nonzero(tested & np.isnan(squares)):
        (notes.warn if patchy > 0.2 * tested.sum() else notes.say)(
            "sets-gaps",
            f'{patchy:,} features with missing values took no part in the gene sets. Method "ora" can use them.',
        )
    return tested & (squares > 1e-20)


def _members(
    collection: Collection, var: pd.DataFrame, usable: Bools, level: Floats, notes: Notes
) -> tuple[Ints, Any]:
    """One feature for each gene, and the sets by those features. It matches on whichever kind of id fits best."""
    columns = {kind: symbols.gene_column(var, kind) for kind in ("symbol", "entrez")}
    known = {kind: symbols.split(var[column]) for kind, column in columns.items() if column is not None}
    known["feature id"] = np.arange(len(var)), symbols.as_array(var.index)
    known["feature id without its version"] = (
        np.arange(len(var)),
        symbols.bare_ids(symbols.as_array(var.index)),
    )
    wanted = pc.unique(collection.genes)
    hits = {kind: pc.is_in(wanted, names).true_count for kind, (_, names) in known.items()}
    kind = max(hits, key=lambda each: hits[each])
    rows, names = known[kind]
    if hits[kind] < max(1, 0.05 * min(len(wanted), len(var))):
        raise Unmatched(
            f"Only {hits[kind]:,} of the {len(wanted):,} genes in the sets are among the features. "
            + _cause(wanted, known)
        )
    rows, names = symbols.representatives(rows[usable[rows]], names.filter(usable[rows]), level)
    (notes.warn if hits[kind] < 0.2 * min(len(wanted), len(var)) else notes.say)(
        "sets-matched",
        f"{hits[kind]:,} of the sets' {len(wanted):,} genes were matched by {kind}, each to its highest feature.",
    )
    features, column = np.unique(rows, return_inverse=True)
    place = pc.index_in(collection.genes, names).fill_null(-1).to_numpy()
    pairs = collection.owners[place >= 0], column[place[place >= 0]]
    members = sparse.csr_matrix((np.ones(pairs[0].size), pairs), (len(collection.names), features.size))
    members.data[:] = 1  # a gene that is listed twice, or two that share a feature, count once
    return features, members


def _cause(wanted: pa.Array, known: dict[str, tuple[Ints, pa.Array]]) -> str:
    names = next(iter(known.values()))[1]
    examples = (
        f"The sets have {listing(wanted[:3].to_pylist())}, and the features {listing(names[:3].to_pylist())}."
    )
    if (
        pc.is_in(pc.utf8_upper(wanted), pc.utf8_upper(names)).true_count
        >= 0.1 * min(len(wanted), len(names))
        > 0
    ):
        return f"They match but for case, so the sets seem to be for another species. {examples}"
    if not {"symbol", "entrez"} & set(known):
        return f"The features have no gene symbols: add them with `gs.pp.annotate`. {examples}"
    if pc.utf8_is_digit(wanted).true_count > len(wanted) / 2 and "entrez" not in known:
        return f"The sets have Entrez ids, and the features only symbols. {examples}"
    return f"They may be of another species, or use another kind of id. {examples}"


def _leading(members: Any, z: Floats, score: Floats, labels: np.ndarray) -> np.ndarray:
    """The genes that went furthest in their set's direction."""
    owners = np.repeat(np.arange(score.size), np.diff(members.indptr))
    along = z[members.indices] * np.where(score > 0, 1, -1)[owners]
    order = np.lexsort((-along, owners))
    top = order[(np.arange(order.size) - members.indptr[owners] < _MOST_LEADING) & (along[order] > 0)]
    return symbols.joined(owners[top], symbols.as_array(labels).take(members.indices[top]), score.size, ", ")


def _advise(found: pd.DataFrame, method: str, fixed: object, notes: Notes) -> None:
    if method == "fry" and len(found) >= 10 and (found["padj"] <= 0.05).mean() > 0.5:
        notes.say(
            "fry-calls-most",
            "Where many genes change, fry calls most sets, as here. To ask which stand out from the other genes, use "
            "camera with an estimated correlation.",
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
