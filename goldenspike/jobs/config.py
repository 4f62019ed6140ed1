"""The workflow's config, once Snakemake has loaded it."""

from contextlib import suppress
from typing import Any


def normalised(config: Any, holds_labels: bool = False) -> Any:
    """Undo YAML's surprises: the key `null` is read as None, and 1e-3, or any number in --config, as text."""
    if isinstance(config, dict):
        return {
            "null" if key is None else str(key): normalised(
                value, key == "datasets" or (holds_labels and key not in ("q", "min_log2fc"))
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


def contrast_options(dataset: dict[str, Any], contrast: str) -> dict[str, Any]:
    """A contrast's options: the data set's `analysis`, then the contrast's own."""
    return dataset.get("analysis", {}) | dataset["contrasts"][contrast]
