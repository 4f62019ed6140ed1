"""Fitting a design to an AnnData: its scale, weights and blocks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Floats, Ints
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.options import Fitting
from goldenspike.record.current import fingerprint_of
from goldenspike.record.matrix import choose_matrix, kind_in
from goldenspike.record.parts import Fingerprint
from goldenspike.record.provenance import LIBRARY_COLUMNS, Provenance
from goldenspike.stats.design.matrix import Design
from goldenspike.stats.fit import counts
from goldenspike.stats.fit.array_weights import array_weights
from goldenspike.stats.fit.block_correlation import block_correlation
from goldenspike.stats.fit.least_squares import Fit
from goldenspike.stats.fit.precision import Precision
from goldenspike.stats.inference.contrast import DECOY, LOW_COUNTS, OK
from goldenspike.stats.values.blocks import evenly_spaced, survey
from goldenspike.stats.values.kinds import COUNTS
from goldenspike.stats.values.logged import Values
from goldenspike.stats.values.scale import LOG_CPM, VOOM, Scale, choose_scale
from goldenspike.stats.values.scale_doubts import check_standardised
from goldenspike.tl.weights import Wanted, blocks_of, given_weights

_MOST_VALUES = 2**24  # from which weights and a correlation are learnt
_MANY_LOW_COUNTS = 0.2  # a share of the features


@dataclass(frozen=True)
class Fitted:
    fit: Fit
    features: pd.DataFrame
    params: dict[str, Any]
    notes: Notes
    status: Ints  # not OK for the features that are not to be tested
    fingerprint: Fingerprint


def has_raw_counts(adata: AnnData, source: Fitting, surveyed: Floats) -> bool:
    if source.scale == "auto":
        return kind_in(adata, "raw" if source.use_raw else source.layer, surveyed) == COUNTS
    return source.scale == "counts"


def fit_design(
    adata: AnnData, design: Design, source: Fitting, for_counts: str | None, notes: Notes
) -> Fitted:
    """`for_counts` is what to do if the values prove to be raw counts."""
    matrix, rows = choose_matrix(adata, source.layer, source.use_raw), design.rows
    surveyed, provenance, wanted = (
        survey(matrix, rows),
        Provenance.of(adata),
        Wanted.of(source.weights, adata),
    )
    if source.weights is not None or source.block is not None:
        for_counts = for_counts or VOOM  # no option leaves counts as they came
    if for_counts and not wanted.for_counts and has_raw_counts(adata, source, surveyed):
        wanted = replace(wanted, for_counts=for_counts)

    features = adata.raw.var if source.use_raw else adata.var
    status = np.full(len(features), OK)
    if provenance.decoys in features:
        status[features[provenance.decoys].to_numpy(dtype=bool)] = DECOY
    expressed = None
    if wanted.for_counts:
        values, raw = _normalised_counts(adata, matrix, rows, source, wanted.for_counts, notes)
        expressed, is_low = raw.sum(axis=0) > 0, ~counts.enough_counts(raw, design.smallest_group)
        if wanted.for_counts == LOG_CPM:
            status[is_low] = LOW_COUNTS
        elif is_low.mean() > _MANY_LOW_COUNTS:
            notes.warn(
                "low-counts",
                f"{is_low.mean():.0%} of the features have very low counts, which distorts voom's weights and costs "
                "power. Filter them first, with `gs.pp.filter_low_counts`.",
            )
    else:
        kind = kind_in(adata, "raw" if source.use_raw else source.layer, surveyed)
        values = Values(matrix, rows, choose_scale(source.scale, surveyed, kind, adata.uns, notes))
        check_standardised(
            matrix, surveyed, adata.var[[]] if source.layer or source.use_raw else adata.var, notes
        )

    learnt_from = evenly_spaced(np.flatnonzero(status != LOW_COUNTS), max(1000, _MOST_VALUES // rows.size))
    given = Precision() if wanted.given is None else Precision(*given_weights(adata, wanted.given, values))
    precision = _weighted(values, design, wanted, given, expressed, learnt_from, notes)
    if wanted.arrays and (weights := precision.sample_weights) is not None:
        lowest = adata.obs_names[rows[weights.argmin()]]
        notes.say(
            "array-weights",
            f"The array weights run from {weights.min():.2f} ({lowest}) to {weights.max():.2f}.",
        )
    if source.block is not None:
        precision = replace(precision, blocks=blocks_of(adata.obs, source.block, rows, notes))
        precision = _correlated(values, design, precision, learnt_from, source.block, notes)

    fit = Fit(values, design, precision)
    fit.report(notes)
    if provenance.log_ratios and matrix is adata.X and "average" in adata.layers:
        # The variance of a log ratio follows the spot's intensity, not the ratio.
        fit.mean = pd.DataFrame(np.asarray(adata.layers["average"])[rows]).mean().fillna(0).to_numpy()
    params = {
        "layer": source.layer,
        "use_raw": source.use_raw,
        "scale": values.scale.name,
        "scale_factor": values.scale.factor,
        "weights": wanted.name,
        "block": source.block,
    }
    return Fitted(
        fit, features, params, notes, status, fingerprint_of(adata.obs_names, features.index, rows, surveyed)
    )


def _weighted(
    values: Values,
    design: Design,
    wanted: Wanted,
    given: Precision,
    expressed: np.ndarray | None,
    learnt_from: Ints,
    notes: Notes,
) -> Precision:
    """voom's weights and the arrays' depend on each other, so each is learnt twice (Liu et al. 2015)."""
    precision, is_voom = given, wanted.for_counts == VOOM
    if wanted.arrays and given.sample_weights is not None:
        raise InputError("Give either your own weights for the samples or arrays, not both.")
    for last in (False, True) if is_voom and wanted.arrays else (True,):
        if is_voom and expressed is not None:
            own = counts.voom_weights(
                Fit(values, design, replace(given, sample_weights=precision.sample_weights)), expressed
            )
            precision = replace(
                precision, value_weights=own if given.value_weights is None else own * given.value_weights
            )
        if wanted.arrays:
            learnt = array_weights(
                values, learnt_from, design.span, precision.value_weights, notes if last else Notes()
            )
            precision = replace(precision, sample_weights=learnt)
    return precision


def _correlated(
    values: Values, design: Design, precision: Precision, learnt_from: Ints, block: str, notes: Notes
) -> Precision:
    some = precision
    if precision.value_weights is not None:
        some = replace(precision, value_weights=precision.value_weights[:, learnt_from])
    if np.isnan(correlation := block_correlation(values.part(learnt_from), design.span, some)):
        raise InputError(
            f"No correlation within {block!r} can be estimated: the design already tells its levels "
            "apart, or too few samples are left. Give it in the design or as the block, not both."
        )
    notes.say(
        "block-correlation",
        f"Samples of one {block} have a correlation of {correlation:.3f}, which the test allows for.",
    )
    return replace(precision, correlation=correlation)


def _normalised_counts(
    adata: AnnData, matrix: Any, rows: Ints, source: Fitting, name: str, notes: Notes
) -> tuple[Values, Floats]:
    if source.scale not in ("auto", "counts", "linear"):
        raise InputError(f"voom takes raw counts, so the scale can't be {source.scale!r}.")
    raw, sizes = counts.raw_counts(matrix, rows, adata.obs_names), np.full(adata.n_obs, np.nan)
    if (raw % 1).any() and np.allclose(raw.sum(axis=1), 1e6, rtol=2e-3):
        raise InputError(
            'Every sample sums to a million, so these are TPM or CPM, not counts. Use `scale="tpm"`, and no voom.'
        )
    if Provenance.of(adata).has_library_sizes and source.layer is None and not source.use_raw:
        sizes[rows], how = _stored_sizes(adata.obs.iloc[rows]), "their stored library sizes and factors"
    else:
        sizes[rows], how = counts.library_sizes(raw), "TMM"
    ending = ", with voom's weights." if name == VOOM else "."
    notes.say(
        "counts-normalised",
        f"The raw counts were normalised by {how} and taken as log2 counts per million{ending}",
        by_tmm=how == "TMM",
    )
    return Values(matrix, rows, Scale(name, library_sizes=sizes)), raw


def _stored_sizes(obs: pd.DataFrame) -> Floats:
    sizes = obs.reindex(columns=list(LIBRARY_COLUMNS)).astype(float).prod(axis=1, skipna=False).to_numpy()
    if not (sizes > 0).all():
        raise InputError(
            f"The DGEList's columns {listing(LIBRARY_COLUMNS)} are gone, or not positive. Read it again."
        )
    return sizes
