"""Multiple testing on a vector of z-values: CLAT and its competitors."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from clat.errors import ClatWarning, FitError
from clat.methods import METHODS
from clat.nulls import fit_null
from clat.procedure import Procedure, reject
from clat.result import Result
from clat.scoring import Score, match_fdp, score
from clat.transforms import z_from_p, z_from_t

if TYPE_CHECKING:
    from clat import models, oracles
    from clat.models import TwoGroupModel
    from clat.simulation import simulate

__all__ = [
    "METHODS",
    "ClatWarning",
    "FitError",
    "Procedure",
    "Result",
    "Score",
    "TwoGroupModel",
    "fit_null",
    "match_fdp",
    "models",
    "oracles",
    "reject",
    "score",
    "simulate",
    "z_from_p",
    "z_from_t",
]


def _on_first_use(name: str) -> Any:
    # These need scipy.stats, which takes longer to load than all the rest.
    if name in ("models", "oracles"):
        return import_module(f"clat.{name}")
    if home := {"TwoGroupModel": "clat.models", "simulate": "clat.simulation"}.get(name):
        return getattr(import_module(home), name)
    raise AttributeError(f"module 'clat' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker would take it to allow any name
    __getattr__ = _on_first_use
