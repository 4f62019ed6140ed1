"""Learning which masked hypotheses are the most promising.

This module is given a `Visible` and nothing else, so it can't know which p-values were folded.

On each side of zero, the density of the p-values is modelled as

    r(z, u) = exp(c(u)) + exp(h(z) + g(u) + k(u) z),

where u is the covariate's rank: a flat part for the nulls, and an excess. h is a straight line, which would
make the region a tail, plus a hump and bends. The counts of visible values are Poisson, and a masked cell
collects both of its stretches. Fits that allow more or less bending, and more or less of the covariate, are
averaged by their evidence, so that flexibility is used only where the data pay for it.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from clat.arrays import Bools, Floats

# p-values in [0, SMALL] can be rejected. Those in [LARGE - ZETA SMALL, LARGE] are folded onto them, back to
# front. LARGE stops short of 1, where ties and effects in the other direction pile up.
SMALL = 0.1
ZETA = 5
LARGE = 0.9

_CELL = 0.06  # on the z scale
_KNOT_SPACING = 0.15
_ANCHOR = 3.0  # the z at which the prior of h is stated
# Priors of h: the sd of its slope, the sd of the change in slope over one unit of z, and its mean curvature.
# They run from a tail to a sharp peak. All the constants here were chosen on simulated data.
_SHAPES = ((1.0, 0.5, 0.01), (2.0, 1.0, 2.0), (3.0, 1.0, 6.0), (8.0, 16.0, 16.0))
_COVARIATE_EFFECTS = (0.05, 0.5, 2.0)
_WAVES = 5
_STRATA = 20
_SLOPE = 2.0
_LEVEL_SD = 3.0
_FAR_NULLS = 0.2


@dataclass(frozen=True)
class Visible:
    """All that the order may depend on."""

    folded_p: Floats
    positive: Bools | None  # the sign of z, in a two-sided test
    covariate: Floats | None


def promise(visible: Visible) -> Floats:
    """For each masked hypothesis, the estimated log odds that its p-value is the small one, up to a constant."""
    p = visible.folded_p
    rank = None if visible.covariate is None else _unit_ranks(visible.covariate)
    sides = (
        [np.ones(p.size, dtype=bool)] if visible.positive is None else [visible.positive, ~visible.positive]
    )
    grid = _Grid(p.size, len(sides))
    # So far out that hardly any null is expected, there is nothing to learn: these go first.
    scores = np.where(p < grid.edges[0], np.inf, -np.inf)
    for side in sides:
        chosen = side & (p >= grid.edges[0]) & (p <= SMALL)
        if chosen.any():
            scores[chosen] = _SideModel(grid, p, side, rank).score(
                p[chosen], None if rank is None else rank[chosen]
            )
    return scores


def _unit_ranks(values: Floats) -> Floats:
    _, position, count = np.unique(values, return_inverse=True, return_counts=True)
    return ((np.cumsum(count) - count / 2) / values.size)[position]


def _waves(rank: Floats) -> Floats:
    """Cosines, scaled so that with equal priors the slow ones matter most."""
    k = np.arange(1, _WAVES + 1)
    return np.cos(np.pi * np.outer(rank, k)) / k


class _Grid:
    """Cells of folded p: the masked ones, then the unmasked ones between the two stretches."""

    def __init__(self, n: int, tails: int) -> None:
        self.tails = tails
        far = min(_FAR_NULLS / (max(n, 1) * (1 + ZETA)), SMALL / 10)
        masked = self._even_in_z(far, SMALL)
        between = self._even_in_z(SMALL, LARGE - ZETA * SMALL)
        self.edges = np.r_[masked, between[1:]]
        self.n_masked = masked.size - 1
        self.z = (self.to_z(self.edges[:-1]) + self.to_z(self.edges[1:])) / 2
        self.twin_z = self.to_z(LARGE - ZETA * tails * special.ndtr(-self.z[: self.n_masked]))
        knots = np.arange(float(self.to_z(SMALL)) - _KNOT_SPACING, self.z[0], _KNOT_SPACING)
        self.knots = knots
        self.outward = np.where(knots > _ANCHOR, 1, -1)

    def to_z(self, p: Floats | float) -> Floats:
        return -special.ndtri(p / self.tails)

    def _even_in_z(self, low: float, high: float) -> Floats:
        start = self.to_z(low)
        stop = self.to_z(high)
        inner = np.linspace(start, stop, int((start - stop) / _CELL) + 2)[1:-1]
        return np.r_[low, self.tails * special.ndtr(-inner), high]

    def design(self, z: Floats, waves: Floats) -> Floats:
        """The terms of the excess, by stratum and z: level, slope, hump, bends, and the covariate's two effects."""
        bends = np.maximum(self.outward * (z[:, None] - self.knots), 0) * np.sqrt(_KNOT_SPACING)
        shape = np.broadcast_to(
            np.column_stack([np.ones_like(z), z - _ANCHOR, -((z - _ANCHOR) ** 2) / 2, bends]),
            (len(waves), z.size, 3 + self.knots.size),
        )
        level = waves[:, None, :] * np.ones_like(z)[:, None]
        return np.concatenate([shape, level, level * (z - _ANCHOR)[:, None] / 3], axis=2)


class _SideModel:
    def __init__(self, grid: _Grid, p: Floats, side: Bools, rank: Floats | None) -> None:
        self.grid = grid
        n_strata = 1 if rank is None else _STRATA
        stratum = np.zeros(p.size, dtype=np.intp) if rank is None else (rank * n_strata).astype(np.intp)
        sizes = np.bincount(stratum, minlength=n_strata)
        filled = sizes > 0
        cells = [np.arange(n_strata + 1), grid.edges]
        self.counts = np.histogram2d(stratum[side], p[side], cells)[0][filled]
        self.exposure = np.outer(sizes[filled], np.diff(grid.edges)) / grid.tails
        if rank is None:
            self.centres = np.array([0.5])
            waves = np.empty((1, 0))
        else:
            self.centres = np.bincount(stratum, rank, n_strata)[filled] / sizes[filled]
            waves = _waves(self.centres)
        self.flat = np.column_stack([np.ones(len(waves)), waves])
        self.own = grid.design(grid.z, waves)
        self.twin = grid.design(grid.twin_z, waves)

    def _parts(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        k = self.flat.shape[1]
        logs = (self.flat @ theta[:k])[:, None], self.own @ theta[k:], self.twin @ theta[k:]
        flat, own, twin = (np.exp(np.clip(each, -50, 50)) for each in logs)
        return flat, own, twin

    def _expected(self, theta: Floats) -> Floats:
        flat, own, twin = self._parts(theta)
        density = flat + own
        density[:, : self.grid.n_masked] += ZETA * (flat + twin)
        return self.exposure * density

    def _jacobian(self, theta: Floats) -> Floats:
        flat, own, twin = self._parts(theta)
        n_masked = self.grid.n_masked
        stretches = 1 + ZETA * (np.arange(own.shape[1]) < n_masked)
        excess = own[:, :, None] * self.own
        excess[:, :n_masked] += ZETA * twin[:, :, None] * self.twin
        both = np.concatenate([(flat * stretches)[:, :, None] * self.flat[:, None, :], excess], axis=2)
        return (self.exposure[:, :, None] * both).reshape(-1, theta.size)

    def _prior(self, slope: float, bend: float, hump: float, effect: float) -> tuple[Floats, Floats]:
        n_waves = self.flat.shape[1] - 1
        sd = np.r_[
            0.2,
            [effect / 4] * n_waves,
            _LEVEL_SD,
            slope,
            hump / 2,
            [bend] * self.grid.knots.size,
            [effect] * 2 * n_waves,
        ]
        mean = np.zeros(sd.size)
        mean[n_waves + 2] = _SLOPE
        mean[n_waves + 3] = hump
        return mean, sd

    def _fit(self, mean: Floats, sd: Floats, theta: Floats) -> tuple[Floats, float]:
        """The posterior mode by Fisher scoring, and the log evidence by Laplace's approximation."""

        def log_posterior(candidate: Floats) -> tuple[float, Floats]:
            expected = self._expected(candidate)
            fit = np.sum(self.counts * np.log(expected) - expected)
            return float(fit - 0.5 * np.sum(((candidate - mean) / sd) ** 2)), expected

        best, expected = log_posterior(theta)
        for _ in range(40):
            scaled = self._jacobian(theta) * sd / np.sqrt(expected).reshape(-1, 1)
            information = scaled.T @ scaled + np.eye(sd.size)
            gradient = scaled.T @ ((self.counts - expected) / np.sqrt(expected)).ravel() - (theta - mean) / sd
            step = sd * np.linalg.solve(information, gradient)
            for shrink in 0.5 ** np.arange(20):
                value, candidate = log_posterior(theta + shrink * step)
                if value > best:
                    break
            gain = value - best
            if gain > 0:
                theta = theta + shrink * step
                best = value
                expected = candidate
            if gain < 0.01:
                break
        return theta, best - 0.5 * np.linalg.slogdet(information)[1]

    def score(self, p: Floats, rank: Floats | None) -> Floats:
        n_masked = self.grid.n_masked
        theta = self._prior(1, 1, 0.01, 1)[0]
        odds = []
        evidence = []
        for effect, shape in product(_COVARIATE_EFFECTS if rank is not None else (0.0,), _SHAPES):
            theta, log_evidence = self._fit(*self._prior(*shape, effect), theta)
            flat, own, twin = self._parts(theta)
            odds.append(np.log(flat + own[:, :n_masked]) - np.log(flat + twin))
            evidence.append(log_evidence)
        table = np.average(odds, axis=0, weights=special.softmax(evidence))
        # Interpolate between the cells, in z and then in the covariate.
        z = self.grid.to_z(p)
        nodes = self.grid.z[:n_masked]
        if rank is None:
            return np.interp(-z, -nodes, table[0])
        weights = (np.interp(rank, self.centres, unit) for unit in np.eye(len(table)))
        rows = (np.interp(-z, -nodes, row) for row in table)
        return np.asarray(sum(weight * row for weight, row in zip(weights, rows, strict=True)))
