"""Features that only one group has values for. They can't be tested, yet they are often the finding."""

import numpy as np
import pandas as pd

from goldenspike.record.parts import OneGroup
from goldenspike.stats.inference.contrast_fit import TestResult

_FEWEST_SEEN = 2


def seen_in_one_group(result: TestResult, table: pd.DataFrame) -> OneGroup | None:
    """Those in the largest share of their group come first."""
    source = result.source
    could_be = table["status"].isin(["too few values", "not estimable"]).to_numpy()
    if source.sides is None or not could_be.any():
        return None
    group, reference = (np.asarray(side.n, dtype=np.int64) for side in source.moments)
    rows = np.flatnonzero(
        could_be & (np.minimum(group, reference) == 0) & (group + reference >= _FEWEST_SEEN)
    )
    if not rows.size:
        return None
    shares = group[rows] / source.sides[0].sum() + reference[rows] / source.sides[1].sum()
    rows = rows[np.lexsort((-table["mean_expression"].to_numpy()[rows], -shares))]
    return OneGroup(table.index.to_numpy(dtype=object)[rows], group[rows], reference[rows])
