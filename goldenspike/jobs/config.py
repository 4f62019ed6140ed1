"""The workflow's config, once Snakemake has loaded it."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from goldenspike.errors import InputError, nearest
from goldenspike.options import ANALYSIS, GROUPS
from goldenspike.options.declare import declared
from goldenspike.support.atomic import PathLike

_NUMBERS = {each.name for group in GROUPS for each in declared(group) if {int, float} & {*each.typed_kinds}}
_LABELS = (
    "groupby",
    "group",
    "reference",
    "covariates",
    "block",
    "contrast",
    "na_values",
    "sheet",
    "keep",
    "drop",
    "sample_column",
)


def normalised(config: Any, holds_labels: bool = False) -> Any:
    """Undo YAML's surprises: the key `null` is read as None, and 1e-3, or any number in --config, as text."""
    if isinstance(config, dict):
        return {
            "null" if key is None else str(key): normalised(
                value,
                key == "datasets" or (holds_labels and key not in _NUMBERS),
            )
            for key, value in config.items()
        }
    if isinstance(config, list):
        return [normalised(item, holds_labels) for item in config]
    if isinstance(config, str) and not holds_labels:
        with suppress(ValueError):
            number = float(config)
            return int(number) if number.is_integer() else number
    return config


def check_names(config: dict[str, Any]) -> None:
    """The schema refuses an unknown option too, but doesn't offer the nearest real one."""
    real = ["covariate", *(each.name for group in ANALYSIS for each in declared(group))]
    datasets = config["datasets"].items() if isinstance(config["datasets"], dict) else []
    for name, dataset in datasets:
        with suppress(AttributeError, TypeError):  # the schema words a wrong shape
            for options in (dataset.get("analysis", {}), *dataset.get("contrasts", {}).values()):
                for unknown in options.keys() - real:
                    raise InputError(
                        f"The data set {name!r} has an unknown option {unknown!r}.{nearest(unknown, real)}"
                    )


def contrast_options(dataset: dict[str, Any], contrast: str) -> dict[str, Any]:
    """A contrast's options: the data set's `analysis`, then the contrast's own."""
    return dataset.get("analysis", {}) | dataset["contrasts"][contrast]


def restore_labels(config: dict[str, Any], files: Iterable[PathLike]) -> None:
    """YAML reads the labels no, null, 010 and 1.10 as False, None, 8 and 1.1. Put back what was typed."""

    def restore(now: Any, read: Any, typed: Any, is_label: bool) -> Any:
        if isinstance(now, dict) and isinstance(read, dict):
            for (key, value), text in zip(read.items(), typed.values(), strict=False):
                if (name := key if key in now else str(key)) in now and len(read) == len(typed):
                    now[name] = restore(now[name], value, text, key in _LABELS)
            return now
        return typed if is_label and now == read and typed != "" else now

    for file in files:
        text = Path(file).read_text(encoding="utf-8")
        with suppress(yaml.YAMLError):  # JSON with tabs, whose text is quoted anyway
            restore(config, yaml.safe_load(text), yaml.load(text, yaml.BaseLoader), False)
