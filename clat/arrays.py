"""Array types, and the checks that public functions run on their input."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clat.errors import ClatError

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.intp]
Interval = tuple[float, float]


def as_floats(values: ArrayLike, name: str) -> Floats:
    """Return `values` as float64, without a copy where possible. Masked entries become NaN."""
    if np.iscomplexobj(values):
        raise ClatError(f"{name} must hold real numbers, not complex ones")
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(np.float64), np.nan)
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ClatError(f"{name} must hold numbers: {error}") from None


def as_vector(values: ArrayLike, name: str) -> Floats:
    vector = as_floats(values, name)
    if vector.ndim != 1:
        raise ClatError(f"{name} must be one-dimensional, but has shape {vector.shape}")
    return vector


def check_level(level: float, name: str = "q") -> float:
    if not isinstance(level, Real) or not 0 < level < 1:
        raise ClatError(f"{name} must be a number strictly between 0 and 1, such as 0.05; got {level!r}")
    return float(level)
