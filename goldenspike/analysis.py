"""An analysis as it is kept in AnnData: reading it back, and saying it in words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import special

from clat.arrays import Floats, Ints
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.stats.blocks import choose_matrix
from goldenspike.stats.design import tests_the_mean
from goldenspike.stats.formula import CHANNELS, is_target
from goldenspike.stats.labels import labels_of, obs_column
from goldenspike.stats.scale import Scale
from goldenspike.stats.values import Values

FORMAT_VERSION = 3
TEST_LABELS = {
    "welch": "Welch t-test",
    "moderated": "moderated t-test",
    "factor-adjusted": "factor-adjusted t-test",
    "adaptive": "adaptive t-test",
}
SET_METHODS = {
    "fry": "fry (Wu et al. 2010), which asks whether a set's genes moved at all",
    "camera": "camera (Wu and Smyth 2012), which asks whether a set's genes moved more than the others",
    "ora": "over-representation, which asks whether more of a set's genes were called than of the others",
}


def stored_keys(adata: AnnData) -> list[str]:
    return [
        key
        for key in adata.varm
        if isinstance(adata.uns.get(key), Mapping) and "format_version" in adata.uns[key]
    ]


@dataclass(frozen=True)
class Analysis:
    """A stored analysis: `table` is `adata.varm[key]` and `record` is `adata.uns[key]`."""

    table: pd.DataFrame
    record: dict[str, Any]

    @classmethod
    def of(cls, adata: AnnData, key: str) -> "Analysis":
        stored = stored_keys(adata)
        if key not in stored:
            raise InputError(
                f"No analysis is stored under {key!r}: run gs.tl.differential_expression first. "
                f"Stored analyses: {listing(stored)}."
            )
        if adata.uns[key]["format_version"] > FORMAT_VERSION:
            raise InputError(f"The analysis {key!r} was stored by a newer goldenspike. Upgrade to read it.")
        return cls(adata.varm[key], adata.uns[key])

    @property
    def params(self) -> dict[str, Any]:
        return self.record["params"]

    @property
    def model(self) -> dict[str, Any]:
        """The samples, design and contrasts. The first release did not store them."""
        return self.record.get("model", {})

    @property
    def tests_the_mean(self) -> bool:
        return bool(self.model) and tests_the_mean(self.model["design"], self.model["contrasts"])

    @property
    def sets(self) -> dict[str, Any]:
        """What `gene_sets` stored, if it was run."""
        return self.record.get("gene_sets", {})

    def set_members(self, features: pd.Index) -> list[Ints]:
        """For each set in its table's order, where its genes are among `features`."""
        distinct = np.flatnonzero(~features.duplicated())
        place = np.append(distinct, -1)[features[distinct].get_indexer(self.sets["features"])][
            self.sets["members"]
        ]
        return [
            each[each >= 0] for each in np.split(place, self.sets["table"]["size"].to_numpy().cumsum()[:-1])
        ]

    @property
    def notes(self) -> Notes:
        return Notes.of(self.sets).after(Notes.of(self.record))

    def describe_sets(self) -> list[str]:
        if not self.sets:
            return []
        table = self.sets["table"]
        called = table[table["padj"] <= self.params["q"]]
        top = ", ".join(f"{name} ({way})" for name, way in called["direction"][:5].items())
        return [
            f"Gene sets: {len(called):,} of {len(table):,} have padj at most {self.params['q']:g} by "
            f"{SET_METHODS[self.sets['method']]}",
            *[f"Top sets: {top}"] * bool(top),
            f"The sets are from {self.sets['source']}",
        ]

    @property
    def is_f(self) -> bool:
        return "F" in self.table

    @property
    def title(self) -> str:
        return self.params.get("contrast") or f"{self.params['group']} against {self.params['reference']}"

    @property
    def meaning(self) -> str:
        params = self.params
        meaning = params.get("meaning") or f"higher in {params['group']} than in {params['reference']}"
        return meaning if self.is_f else f"A positive log2fc means {meaning}"

    @property
    def n_calls(self) -> int:
        return int(self.table["significant"].sum())

    def values(self, adata: AnnData) -> Values:
        """The samples on the scale of this analysis: all of them, or those that it normalised."""
        params, rows = self.params, np.arange(adata.n_obs)
        scale = Scale(params["scale"], params["scale_factor"])
        if "library_sizes" in self.model:
            sizes = pd.Series(self.model["library_sizes"], self.model["samples"])
            scale.library_sizes = sizes.reindex(adata.obs_names).to_numpy()
            rows = rows[np.isfinite(scale.library_sizes)]
        return Values(choose_matrix(adata, params.get("layer"), params.get("use_raw", False)), rows, scale)

    def labels(self, adata: AnnData) -> pd.Categorical:
        """Each sample's place in what was compared, or "" if it has none. The categories run from the reference."""
        params = self.params
        names = [params["groupby"]] if "groupby" in params else list(params["columns"])
        names = list(CHANNELS) if names and is_target(names[0], adata.obs) else names
        columns = pd.DataFrame(
            {name: obs_column(adata.obs, name).array for name in names}, range(adata.n_obs)
        )
        texts = [labels_of(column, Notes()) for _, column in columns.items()]
        labels = np.array(
            [", ".join(each) for each in zip(*texts, strict=True)] or ["all"] * adata.n_obs, object
        )
        for side in ("group", "reference") if "groupby" in params else ():
            own = params.get(f"{side}_labels", [params[side]])
            # A label such as null can have been read as a gap.
            labels[np.isin(labels, own if np.isin(own, labels).any() else [""])] = params[side]
        labels[~self.uses(adata)] = ""
        first = [params[side] for side in ("reference", "group") if side in params]
        order = columns.sort_values(names).index if names else columns.index
        return pd.Categorical(labels, list(dict.fromkeys([*first, *filter(None, labels[order]), ""])))

    def uses(self, adata: AnnData) -> np.ndarray:
        """Which samples were fitted."""
        if self.model:
            return adata.obs_names.isin(self.model["samples"])
        labels = labels_of(obs_column(adata.obs, self.params["groupby"]), Notes())
        return np.isin(labels, [self.params["group"], self.params["reference"]])

    def columns(self, adata: AnnData, features: Ints) -> Ints:
        """Where features of the table are in the matrix."""
        if self.params.get("use_raw"):
            return adata.raw.var_names.get_indexer_for(adata.var_names[features])
        return features

    @property
    def strength(self) -> Floats:
        """The evidence on the z scale, which keeps its order where p underflows."""
        return self._along_alternative(self.table["z"].to_numpy())

    def _along_alternative(self, z: Floats) -> Floats:
        return {"two-sided": np.abs(z), "greater": z, "less": -z}[self.params["alternative"]]

    @property
    def minus_log10_p(self) -> Floats:
        """From z, so that a p-value that underflows to 0 keeps its place."""
        tails = 2 if self.params["alternative"] == "two-sided" else 1
        return -(special.log_ndtr(-self.strength) + np.log(tails)) / np.log(10)

    @property
    def ranking(self) -> Ints:
        """Row numbers, most significant first: the calls, then the rest, each by priority or else p-value."""
        evidence = self._along_alternative(self.table.get("priority", self.table["z"]).to_numpy())
        return np.lexsort((-evidence, ~self.table["significant"].to_numpy()))

    @property
    def counts(self) -> tuple[int, int]:
        """How many calls go up, and how many down."""
        change = self.table["log2fc"][self.table["significant"].to_numpy()]
        return int((change > 0).sum()), int((change < 0).sum())

    def _strict_line(self) -> list[str]:
        if "strict" not in self.table:
            return []
        return [
            f"Strict: {self.table['strict'].sum():,} of the calls would still be made if the samples shared as much "
            "noise as we have seen in any cohort"
        ]

    def describe_adjustment(self) -> list[str]:
        if self.params["test"] != "adaptive":
            return []
        if reason := self.record.get("not_adjusted"):
            return [f"Adjusted for hidden factors: not at all, because {reason}"]
        if (removed := self.record["adjustment"]) == 0:
            return ["Adjusted for hidden factors: not at all, since they may be part of the biology"]
        return [f"Adjusted for hidden factors, such as batches: {removed:.0%} of their effect was taken out"]

    def describe(self) -> list[str]:
        return self.describe_comparison() + self.describe_outcome()

    def describe_comparison(self) -> list[str]:
        params = self.params
        test = TEST_LABELS[params["test"]].replace("t-test", "F-test" if self.is_f else "t-test")
        what = self.title
        if "group" in params:
            what = (
                f"{params['group']} (n = {params['n_group']}) against {params['reference']} "
                f"(n = {params['n_reference']}) by {params['groupby']}"
            )
        labelled = {
            "Design": params.get("design") and f"{params['design']}, on {len(self.model['samples'])} samples",
            "Adjusted for": ", ".join(params["covariates"]),
            "Repeated samples of": params.get("block"),
            "Weights": params.get("weights"),
            "Tested for a log2 fold change beyond": params.get("min_log2fc"),
            "Covariate of the rejection region": params.get("covariate"),
        }
        return [
            f"{what}, with the {'robust ' * ('robust' in params)}{test}",
            *(f"{label}: {value}" for label, value in labelled.items() if value),
            self.meaning,
        ]

    def describe_outcome(self) -> list[str]:
        up, down = self.counts
        status = self.table["status"].value_counts().drop("ok", errors="ignore")
        return [
            f"Significant: {self.n_calls:,}" + ("" if self.is_f else f" ({up:,} up, {down:,} down)"),
            *self.describe_adjustment(),
            *self.record.get("factors", {}).get("lines", []),
            *(f"Not tested ({reason}): {count:,}" for reason, count in status[status > 0].items()),
            *self.record["procedure"],
            *self._strict_line(),
        ]


def summary(adata: AnnData, key: str = "de") -> str:
    """A stored analysis in words: the comparison, the counts, what was assumed, and any warnings."""
    analysis = Analysis.of(adata, key)
    lines = analysis.describe()
    if "annotation" in adata.uns.get("goldenspike", {}) and analysis.n_calls:
        top = map(short_label, feature_labels(adata)[analysis.ranking[: min(analysis.n_calls, 30)]])
        lines.append(f"Top genes: {', '.join(list(dict.fromkeys(top))[:10])}")
    return "\n".join([*lines, *analysis.describe_sets(), *analysis.notes.lines()])


def shared_calls(adata: AnnData, keys: list[str]) -> pd.DataFrame:
    """How many calls each pair of analyses has in common. The diagonal has each one's own."""
    calls = np.stack([Analysis.of(adata, key).table["significant"].to_numpy(dtype=np.int64) for key in keys])
    return pd.DataFrame(calls @ calls.T, keys, keys)


def feature_labels(adata: AnnData, column: str | None = None) -> np.ndarray:
    """What to call each feature: its gene symbol where `var` has one, and else its id."""
    if column is not None and column not in adata.var:
        raise InputError(f"The features have no column {column!r}. They have: {listing(adata.var)}.")
    symbols = [
        name
        for name in adata.var
        if re.search(r"symbol|^identifier$|^gene.?name|^(pg.)?genes$", str(name), re.IGNORECASE)
    ]
    column = column or ("symbol" if "symbol" in symbols else next(iter(symbols), None))
    ids = adata.var_names.to_numpy(dtype=object)
    if column is None:
        return ids
    labels = adata.var[column].astype("string").fillna("")
    return np.where(labels.isin(["", "NA", "na", "---", "-666"]), ids, labels.to_numpy(dtype=object))


def short_label(label: str) -> str:
    """A feature can name dozens of genes."""
    first, *others = str(label).split(" /// ")
    return f"{first} (+{len(others)} more)" if len(others) > 1 else str(label)
