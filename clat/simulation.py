"""Error rates and power of methods, on data simulated from a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from clat.arrays import Bools, Floats, check_level
from clat.errors import ClatError, FitError
from clat.models import TwoGroupModel
from clat.nulls import z_under
from clat.oracles import lfdr_oracle
from clat.procedure import Procedure

ORACLE = "lfdr-oracle"


@dataclass(frozen=True)
class Rates:
    """Averages over the replicates, each with its Monte Carlo standard error.

    `et` and `ev` are the mean true and false calls. `mfdr` and `mfnr` are ratios of means, and `fdr` is the
    mean of the ratios. A replicate on which the method failed counts as making no calls: `n_failed` says
    how many did, and `failure` why the last one did.
    """

    et: float
    et_se: float
    ev: float
    ev_se: float
    mfdr: float
    mfdr_se: float
    fdr: float
    fdr_se: float
    mfnr: float
    mfnr_se: float
    power: float
    power_se: float
    replicates: int
    n_failed: int
    failure: str


def simulate(
    model: TwoGroupModel,
    n: int,
    methods: Sequence[str] | Mapping[str, Mapping[str, Any]] = ("clat", "bh"),
    *,
    q: float = 0.1,
    replicates: int = 100,
    seed: int | Sequence[int] = 0,
) -> dict[str, Rates]:
    """Run each method on the same `replicates` samples of `n` statistics, turned into z by the model's null.

    `methods` lists registered methods and "lfdr-oracle". As a mapping, it gives each label the options of
    `reject`; the label is the method unless those name one. An option that is a function is called on
    each replicate with its truth and a random generator, to make, say, a covariate.

    Args:
        model: The null and the signals.
        n: The number of tests.
        methods: Names of methods, or labels with their options.
        q: The target false discovery rate.
        replicates: How many samples to draw.
        seed: The same seed gives the same samples.

    Examples:
        >>> from clat.models import case_1
        >>> rates = simulate(case_1(1000, 0.3, 3.1), 1000, {"bh": {}, "adaptive": {"method": "clat", "pi1": "storey"}})
        >>> rates["adaptive"].power > rates["bh"].power
        True
    """
    check_level(q)
    if n < 1 or replicates < 2:
        raise ClatError(
            "A simulation needs n of at least 1, and at least 2 replicates for its standard errors"
        )
    labels = [methods] if isinstance(methods, str) else list(methods)
    options = {
        label: {"method": label, **(methods[label] if isinstance(methods, Mapping) else {})}
        for label in labels
    }
    counts = {label: np.zeros((3, replicates)) for label in labels}
    failures: dict[str, list[str]] = {label: [] for label in labels}
    for index, stream in enumerate(np.random.SeedSequence(seed).spawn(replicates)):
        x, truth = model.sample(n, np.random.default_rng(stream))
        z = z_under(model.f0, x)
        for label in labels:
            given = {name: _made(value, truth, stream) for name, value in options[label].items()}
            try:
                rejected = _calls(model, x, z, q, given)
            except FitError as error:
                failures[label].append(str(error))
                rejected = np.zeros(n, dtype=bool)
            counts[label][:, index] = (rejected & truth).sum(), (rejected & ~truth).sum(), truth.sum()
    return {label: _rates(counts[label], n, failures[label]) for label in labels}


def _made(option: Any | Callable[..., Any], truth: Bools, stream: np.random.SeedSequence) -> Any:
    if not callable(option):
        return option
    return option(truth, np.random.default_rng(stream.generate_state(4)))


def _calls(model: TwoGroupModel, x: Floats, z: Floats, q: float, options: dict[str, Any]) -> Bools:
    if options["method"] != ORACLE:
        return Procedure(z, **{"alternative": model.alternative, **options}).rule.select(q).rejected
    if len(options) > 1:
        raise ClatError(f"{ORACLE} takes no options")
    return lfdr_oracle(model, x, q)


def mean_and_se(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size))


def _ratio_and_se(top: Floats, bottom: Floats) -> tuple[float, float]:
    """A ratio of means, with the delta method's error. It is NaN if there is nothing to divide by."""
    if not bottom.any():
        return np.nan, np.nan
    ratio = top.sum() / bottom.sum()
    return float(ratio), mean_and_se((top - ratio * bottom) / bottom.mean())[1]


def _rates(counts: Floats, n: int, failures: list[str]) -> Rates:
    tp, fp, signals = counts
    return Rates(
        *mean_and_se(tp),
        *mean_and_se(fp),
        *_ratio_and_se(fp, tp + fp),
        *mean_and_se(fp / np.maximum(tp + fp, 1)),
        *_ratio_and_se(signals - tp, n - tp - fp),
        *_ratio_and_se(tp, signals),
        tp.size,
        len(failures),
        failures[-1] if failures else "",
    )
