"""Nelder and Mead's search, in Nash's variant, which contracts after every reflection that finds no new best.

scipy has the usual variant. Where a likelihood has two maxima of nearly one height, the two can end at different
ones, and this is the one with which R's users get their values.
"""

from collections.abc import Callable

import numpy as np

from clat.arrays import Floats


def simplex_search(loss: Callable[[Floats], float], start: Floats) -> Floats:
    points = np.vstack([start, start + 0.1 * np.abs(start).max() * np.eye(start.size)])
    losses = np.array([loss(point) for point in points])
    enough = 1.5e-8 * abs(losses[0])

    def offer(place: int, point: Floats) -> bool:
        if better := (value := loss(point)) < losses[place]:
            points[place] = point
            losses[place] = value
        return bool(better)

    for _ in range(250):
        best = int(losses.argmin())
        worst = int(losses.argmax())
        if not losses[worst] - losses[best] > enough:
            break
        centre = (points.sum(axis=0) - points[worst]) / start.size
        moved = offer(worst, 2 * centre - points[worst])
        if losses[worst] < losses[best]:
            offer(worst, 2 * points[worst] - centre)
        elif not offer(worst, (points[worst] + centre) / 2) and not moved:
            points[:] = (points + points[best]) / 2
            losses[:] = [loss(point) for point in points]
    return points[losses.argmin()]
