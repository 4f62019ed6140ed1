"""A draft together with what was understood of its data: the groups, the comparisons, and what is still missing."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from goldenspike.app.draft import NONE, Draft
from goldenspike.options import CONTROL_LABELS
from goldenspike.options.wording import as_column

_ROLES = ("groupby", "batch", "pairs", "block", "pseudobulk", "within")
_MAP = (380, 300, 16)  # width, height and margin


@dataclass(frozen=True)
class Grouping:
    draft: Draft
    understood: dict[str, Any]

    def own_name(self, wanted: str) -> str:
        """For a column that is made in the app, which must not hide one of the data's."""
        return self.own_name(f"my {wanted}") if wanted in self.understood["all_columns"] else wanted

    @cached_property
    def made(self) -> dict[str, dict[str, str]]:
        in_names = None if "groupby" in self.understood["guessed"] else self.understood["in_names"]
        return ({self.own_name("group"): in_names} if in_names else {}) | self.draft.made

    @cached_property
    def columns(self) -> dict[str, dict[str, str]]:
        """Labels by sample. With too many samples to list, there are none."""
        samples = self.understood["samples"]
        given = {
            name: dict(zip(samples, labels, strict=True))
            for name, labels in self.understood["columns"].items()
        }
        return given | {
            name: {each: labels.get(each, "") for each in samples} for name, labels in self.made.items()
        }

    @property
    def column_names(self) -> list[str]:
        return list(self.understood["levels"] | self.made)

    @cached_property
    def options(self) -> dict[str, Any]:
        """The guesses, and over them the user's choices. A column that is no longer there is forgotten."""
        guessed = {"groupby": next(iter(self.made), None)} | self.understood["guessed"]
        options = guessed | self.draft.options
        return {
            name: value
            for name, value in options.items()
            if name not in _ROLES or value in (*self.column_names, NONE)
        }

    def column_for(self, role: str) -> str | None:
        return None if self.options.get(role) == NONE else self.options.get(role)

    @property
    def is_guessed_from_names(self) -> bool:
        return self.column_for("groupby") in set(self.made) - set(self.draft.made)

    @cached_property
    def labels(self) -> dict[str, str]:
        return self.columns.get(self.column_for("groupby") or "", {})

    @cached_property
    def sizes(self) -> dict[str, int]:
        """Of the groups, without the samples that are left out."""
        if not self.labels:
            return dict(self.understood["levels"].get(self.column_for("groupby"), {}))
        kept = Counter(label for sample, label in self.labels.items() if sample not in self.draft.left_out)
        return {label: kept[label] for label in dict.fromkeys(self.labels.values()) if label}

    @cached_property
    def comparisons(self) -> list[dict[str, str]]:
        """The reference is guessed only from a name like a control's, never from the order."""
        found = [
            {side: label if label in self.sizes else "" for side, label in sides.items()}
            for sides in self.draft.comparisons or [{"group": "", "reference": ""}]
        ]
        controls = [
            label for label in self.sizes if any(map(CONTROL_LABELS.fullmatch, re.split(r"[\s_]", label)))
        ]
        for sides in found:
            if len(controls) == 1 and not sides["reference"] and sides["group"] != controls[0]:
                sides["reference"] = controls[0]
            for side, other in (("group", "reference"), ("reference", "group")):
                if len(self.sizes) == 2 and sides[other] and not sides[side]:
                    [sides[side]] = set(self.sizes) - {sides[other]}
        return found

    @property
    def obstacle(self) -> str | None:
        """What the user must still do before it can run."""
        if self.understood["is_cells"] and "pseudobulk" not in self.options:
            return "These are single cells. Say which column names each cell's donor."
        if len(self.sizes) < 2:
            return "Make at least two groups: choose a column, or select samples and name their group."
        for sides in self.comparisons:
            if not all(sides.values()):
                return "Choose the two groups of each comparison."
            if sides["group"] == sides["reference"]:
                return "A group can't be compared with itself."
            if small := [label for label in sides.values() if self.sizes[label] < 2]:
                return f"{small[0]} needs at least two samples."
        return None

    @property
    def sentences(self) -> list[str]:
        unit = "cells" if self.understood["is_cells"] else "samples"
        design = self.options.get("design")
        terms = design.split(" + ")[1:] if design else self.resolved.covariates
        extras = {
            "adjusting for": ", ".join(map(as_column, terms)),
            "allowing for repeats of each": self.column_for("block"),
            "summed by": self.column_for("pseudobulk"),
            "in each": self.column_for("pseudobulk") and self.column_for("within"),
        }
        rest = "".join(f", {words} {names}" for words, names in extras.items() if names)
        return [
            f"Compare {group} ({self.sizes[group]:,} {unit}) with {reference} ({self.sizes[reference]:,}){rest}. "
            f"Up means higher in {group}."
            for group, reference in ((sides["group"], sides["reference"]) for sides in self.comparisons)
            if group and reference
        ]

    @property
    def resolved(self) -> Draft:
        """With every guess written out, as a run stores it."""
        options = dict(self.options)
        if not self.column_for("pseudobulk"):
            options.pop("within", None)
        made = {
            name: labels
            for name, labels in self.made.items()
            if name in self.draft.made or name in options.values()
        }
        known = self.understood["samples"]
        left_out = [name for name in self.draft.left_out if not known or name in known]
        comparisons = list({tuple(sides.items()): sides for sides in self.comparisons}.values())
        return replace(self.draft, options=options, made=made, comparisons=comparisons, left_out=left_out)

    def with_label(self, samples: list[str], role: str, label: str) -> Draft:
        """The data's own columns are never changed: the labels go into a copy."""
        current = self.column_for(role)
        name = current if current in self.made else self.own_name("group" if role == "groupby" else role)
        labels = self.columns.get(current or "", {}) | dict.fromkeys(samples, label)
        made = self.draft.made | {str(name): {sample: each for sample, each in labels.items() if each}}
        return replace(self.draft, made=made).with_options(**{role: name})

    @property
    def points(self) -> list[tuple[str, float, float]]:
        """Each sample's place in the map's picture."""
        places = self.understood["map"]
        width, height, margin = _MAP

        def scaled(side: int, length: int) -> list[float]:
            values = [place[side] for place in places.values()]
            low = min(values, default=0)
            span = max(values, default=0) - low or 1
            return [round(margin + (value - low) / span * (length - 2 * margin), 1) for value in values]

        return list(zip(places, scaled(0, width), scaled(1, height), strict=True))
