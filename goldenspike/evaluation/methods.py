"""The job of one method on one contrast. It loads numpy and `clat` alone, to start quickly."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import clat
from clat.scoring import score_path
from goldenspike.support.atomic import atomic_paths


def call(
    statistics: str,
    method: str,
    options: Mapping[str, Any],
    levels: Sequence[float],
    max_fdp: float,
    calls: str,
    path: str,
) -> None:
    """A method that can't be fitted is recorded as failed, so that the others are still compared."""
    saved = np.load(statistics)
    covariate = saved.get("covariate") if "covariate" in clat.METHODS[method].options else None
    try:
        procedure = clat.Procedure(saved["z"], method, covariate=covariate, **options)
        results = [procedure.at(level) for level in levels]
        print(*results, sep="\n\n")
        at_levels: dict[str, Any] = {"levels": levels, "rejected": [result.rejected for result in results]}
        at_every_level = vars(score_path(procedure, saved["truth"], max_fdp))
    except clat.FitError as error:
        at_levels = at_every_level = {"failure": str(error)}
        print(error)
    with atomic_paths(calls, path) as partials:
        for partial, arrays in zip(partials, (at_levels, at_every_level), strict=True):
            np.savez(partial, **arrays)
