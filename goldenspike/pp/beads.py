"""From Illumina's raw bead summaries to normalised values (Shi, Oshlack and Smyth 2010)."""

from pathlib import Path

import numpy as np
from anndata import AnnData

from clat import FitError
from clat.arrays import Bools, Floats
from goldenspike.errors import InputError, listing
from goldenspike.io.arrays.illumina import read_beads
from goldenspike.notes import Notes
from goldenspike.pp.arrays import Job, Samples, correcting, log_quantiles
from goldenspike.pp.background import expected_signal, noise_from_detection
from goldenspike.pp.quantile import normalize_rows
from goldenspike.pp.transform import editable, keep_features
from goldenspike.record.provenance import record_inputs
from goldenspike.support.anndata_copies import subset
from goldenspike.support.atomic import PathLike
from goldenspike.support.in_memory import dense

OFFSET = 16
_LEAST_SIGNAL = 10


def illumina(
    path: PathLike, *, controls: PathLike | None = None, samples: Samples = None, platform: str | None = None
) -> AnnData:
    """Correct Illumina BeadChips for background, quantile-normalise them, and take log2, as limma's neqc does.

    Args:
        path: GenomeStudio's sample probe profile, or one of GEO's non-normalized tables.
        controls: The control probe profile. Without negative controls, the detection p-values stand in for them.
        samples, platform: A sample sheet, as in `gs.read`. Only the arrays that it lists are normalised.

    Returns:
        Log2 expression, with any detection p-values in ``layers["detection"]``.

    Examples:
        >>> gs.pp.illumina("probes.txt", controls="controls.txt").shape
        (4, 300)
    """
    job = Job.of(path, samples, platform)
    name = Path(path).name
    adata = read_beads(job.paths[0], job.notes)
    obs = job.choose(list(adata.obs_names))
    adata = subset(adata, adata.obs_names.get_indexer(obs.index))
    other = (
        read_beads(Path(controls).expanduser(), Notes())
        if controls
        else subset(adata, features=_negative(adata))
    )
    adata = subset(adata, features=~_negative(adata))
    if not np.nanmax(dense(adata), initial=0) > 50:
        raise InputError(
            f"{name} holds no raw intensities: its values are all small, like logs. Give it to de as it is."
        )
    if absent := [each for each in obs.index if each not in other.obs_names]:
        raise InputError(f"{Path(controls or path).name} has no controls for {listing(absent)}.")
    control_values = dense(other)[other.obs_names.get_indexer(obs.index)]
    negative = control_values[:, _negative(other)]
    if not negative.size and (controls or "detection" not in adata.layers):
        raise InputError(
            f"{Path(controls or path).name} has no negative controls. Give the control probe profile (`controls=`), or "
            "a table with detection p-values."
        )
    values = np.hstack([dense(adata), control_values])
    for row, sample in enumerate(obs.index):
        with correcting(sample):
            noise = (
                _noise(negative[row])
                if negative.size
                else noise_from_detection(dense(adata)[row], dense(adata, "detection")[row])
            )
            values[row] = OFFSET + expected_signal(
                values[row], *noise, max(np.nanmean(dense(adata)[row]) - noise[0], _LEAST_SIGNAL)
            )
    normalize_rows(values)
    before = log_quantiles(dense(adata))
    adata.X = np.log2(values[:, : adata.n_vars])
    adata.obs = obs
    record_inputs(adata, [controls])
    step = (
        f"{len(obs)} Illumina array(s) were corrected for background from their "
        f"{'negative controls' if negative.size else 'detection p-values'} with offset {OFFSET}, quantile-normalised "
        "and logged (Shi, Oshlack and Smyth 2010)."
    )
    return job.finish(adata, before, step)


def _negative(adata: AnnData) -> Bools:
    kinds = [
        adata.var[name]
        for name in adata.var
        if str(name).casefold() in ("targetid", "status", "type", "controltype")
    ]
    return np.any([np.asarray(each.str.upper() == "NEGATIVE") for each in (adata.var_names, *kinds)], axis=0)


def _noise(controls: Floats) -> tuple[float, float]:
    controls = controls[np.isfinite(controls)]
    if controls.size < 2 or not np.ptp(controls):
        raise FitError("it has too few distinct negative controls")
    return float(controls.mean()), float(controls.std(ddof=1))


def filter_by_detection(
    adata: AnnData, p: float = 0.05, *, min_samples: int = 1, copy: bool = False
) -> AnnData | None:
    """Keep the probes with a detection p-value below `p` in at least `min_samples` samples.

    The size of the smaller group is a good `min_samples`. Labels are not used, so the tests stay valid.

    Args:
        adata: Samples by features.
        p: The detection p-value to be below.
        min_samples: In how many samples.
        copy: Return a changed copy, and leave `adata` as it is.

    Examples:
        >>> adata = AnnData(np.ones((1, 2)), layers={"detection": np.array([[0.01, 0.5]])})
        >>> gs.pp.filter_by_detection(adata, copy=True).shape
        (1, 1)
    """
    adata, detection = editable(adata, "detection", copy)
    rule = f"are detected at p < {p:g} in at least {min_samples} sample(s)"
    return keep_features(adata, (detection < p).sum(axis=0) >= min_samples, rule, copy)
