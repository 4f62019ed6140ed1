"""The job of one method on one contrast. It loads numpy and `clat` alone, to start quickly."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import clat
from clat.scoring import score_path
from goldenspike.support.atomic import atomic_path


def _run(
    statistics: str,
    method: str,
    options: Mapping[str, Any],
    target: str,
    work: Callable[[clat.Procedure], dict[str, Any]],
) -> None:
    """A method that can't be fitted is recorded as failed, so that the others are still compared."""
    saved = np.load(statistics)
    covariate = saved.get("covariate") if "covariate" in clat.METHODS[method].options else None
    try:
        arrays = work(clat.Procedure(saved["z"], method, covariate=covariate, **options))
    except clat.FitError as error:
        arrays = {"failure": str(error)}
        print(error)
    with atomic_path(target) as partial:
        np.savez(partial, **arrays)


def call(
    statistics: str, method: str, options: Mapping[str, Any], levels: Sequence[float], target: str
) -> None:
    def at_each_level(procedure: clat.Procedure) -> dict[str, Any]:
        results = [procedure.at(level) for level in levels]
        print(*results, sep="\n\n")
        return {"levels": levels, "rejected": [result.rejected for result in results]}

    _run(statistics, method, options, target, at_each_level)


def trace(statistics: str, method: str, options: Mapping[str, Any], max_fdp: float, target: str) -> None:
    truth = np.load(statistics)["truth"]
    _run(statistics, method, options, target, lambda fitted: vars(score_path(fitted, truth, max_fdp)))
