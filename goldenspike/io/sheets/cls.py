"""CLS files: class labels with no ids."""

import re

import pandas as pd

from goldenspike.errors import InputError, listing
from goldenspike.io.sheets.sheet import SampleSheet


def is_cls(text: bytes) -> bool:
    return bool(re.match(rb"\s*(\d+[ \t]+\d+[ \t]+1\s*\n\s*#|#numeric)", text))


def read_cls(text: bytes, name: str) -> SampleSheet:
    lines = [
        line.replace("#", " ", line.lstrip().startswith("#")).split() for line in text.decode().splitlines()
    ]
    counts, classes, *rest = [line for line in lines if line] + [[], []]
    labels = [label for line in rest for label in line]
    if counts == ["numeric"]:
        raise InputError(
            f"{name} holds a continuous phenotype. Give a CLS file of classes, or a sample sheet."
        )
    if (len(labels), len(classes)) != (int(counts[0]), int(counts[1])):
        raise InputError(
            f"{name} declares {counts[0]} samples in {counts[1]} classes, "
            f"but has {len(labels)} labels and {len(classes)} class names."
        )
    if not set(labels) <= set(classes):
        # GSEA gives out the names in order of appearance, and GenePattern by number. They must agree.
        codes = list(dict.fromkeys(labels))
        if len(codes) != len(classes) or (all(map(str.isdigit, codes)) and codes != sorted(codes, key=int)):
            raise InputError(
                f"{name}: it is unclear which of {listing(classes)} each of the labels {listing(codes)} means. "
                "Write the class names themselves on line 3."
            )
        labels = [classes[codes.index(label)] for label in labels]
    return SampleSheet(name, pd.DataFrame({"class": labels}), by_position=True)
