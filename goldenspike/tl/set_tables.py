"""The sets that are tested, and the table of their results."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Bools, Floats, Ints
from clat.methods.bh import adjusted_p
from goldenspike.genes import symbols
from goldenspike.genes.collections import Collection
from goldenspike.notes import Notes
from goldenspike.stats.sets import gsea
from goldenspike.stats.sets.overlaps import leaders
from goldenspike.support.in_memory import frame
from goldenspike.tl.matching import Match, Unmatched, members_of

_MOST_LEADING = 10


@dataclass(frozen=True)
class Sizes:
    """Of the sets to test. None leaves it to the library."""

    least: int | None = None
    most: int | None = None


@dataclass(frozen=True)
class MatchedSets:
    names: np.ndarray
    features: Ints  # one for each gene
    members: Any  # sets by those features
    labels: np.ndarray  # of those features
    match: Match


def matched_sets(
    collection: Collection, adata: AnnData, usable: Bools, level: Floats, sizes: Sizes, notes: Notes
) -> MatchedSets:
    for note in collection.notes:
        notes.add(note)
    members = members_of(collection, adata, usable, level, notes)
    least = collection.sizes[0] if sizes.least is None else max(sizes.least, 1)
    most = sizes.most or collection.sizes[1]
    own = np.diff(members.matrix.indptr)
    kept = np.flatnonzero((own >= least) & (own <= (most or np.inf)))
    wanted = f"{least} to {most}" if most else f"{least} or more"
    if not kept.size or members.features.size < 3:
        raise Unmatched(f"No set has {wanted} genes among three or more tested ones.")
    if most:
        notes.say(
            "set-sizes", f"Of {own.size:,} sets, the {kept.size:,} with {wanted} of the genes were tested."
        )
    labels = symbols.feature_labels(frame(adata.var))[members.features]
    names = np.array(collection.names, dtype=object)[kept]
    return MatchedSets(names, members.features, members.matrix[kept], labels, members.match)


def set_table(matched: MatchedSets, z: Floats, score: Floats, p: Floats) -> pd.DataFrame:
    """`score` has each set's direction as its sign."""
    columns = {
        "size": np.diff(matched.members.indptr).astype(np.int64),
        "direction": np.where(score > 0, "up", "down").astype(object),
        "pvalue": p,
        "padj": adjusted_p(p),
        "leading_genes": furthest_genes(matched, z, score),
    }
    return pd.DataFrame(columns, pd.Index(matched.names, name="set"))


def gsea_table(matched: MatchedSets, scores: Floats, result: gsea.Enrichment) -> pd.DataFrame:
    edge = furthest_genes(matched, scores, result.es, result.in_leading_edge)
    return set_table(matched, scores, result.es, result.p).assign(
        es=result.es, nes=result.nes, leading_edge=edge
    )


def furthest_genes(matched: MatchedSets, z: Floats, score: Floats, chosen: Bools | None = None) -> np.ndarray:
    """For each set, as one text: the few genes that went furthest in its direction, or its `chosen` entries."""
    members = matched.members
    owners = np.repeat(np.arange(score.size), np.diff(members.indptr))
    rank = np.argsort(np.argsort(-z))[members.indices]
    is_up = (score > 0)[owners]
    # By set, and then along its direction.
    order = np.argsort(owners * z.size + np.where(is_up, rank, z.size - 1 - rank))
    if chosen is None:
        went_along = np.where(is_up, z[members.indices] > 0, z[members.indices] < 0)
        place_in_set = np.arange(order.size) - members.indptr[owners]
        top = order[(place_in_set < _MOST_LEADING) & went_along[order]]
    else:
        top = order[chosen[order]]
    labels = symbols.as_array(matched.labels).take(members.indices[top])
    return symbols.joined(owners[top], labels, score.size, ", ")


def in_order(found: pd.DataFrame, members: Any) -> tuple[pd.DataFrame, Any]:
    """The table and the members by p-value, with each set's group. GSEA's p-values can tie at its smallest."""
    order = np.lexsort((-np.abs(found.get("nes", np.zeros(len(found)))), found["pvalue"]))
    found = found.iloc[order]
    members = members[order]
    is_up = (found["direction"] == "up").to_numpy() if "direction" in found else np.ones(len(found), bool)
    return found.assign(group=found.index.to_numpy(dtype=object)[leaders(members, is_up)]), members
