"""A sample sheet, and which of its columns holds the ids."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from goldenspike.errors import InputError, listing
from goldenspike.io.sheets.matching import match_ids

_ID_NAME = re.compile(r"(sample|array|assay|hybridization|file)?[ _.]?(id|name)?s?", re.IGNORECASE)


@dataclass(frozen=True)
class SampleSheet:
    name: str
    cells: pd.DataFrame  # text
    id_column: str | None = None
    by_position: bool = False

    def best_match(self, samples: Sequence[str]) -> tuple[str, dict[int, str]]:
        """The column that names the most samples, and the id that it has for each of them."""
        if self.id_column is not None and self.id_column not in self.cells:
            raise InputError(
                f"{self.name} has no column {self.id_column!r}. It has: {listing(self.cells, 30)}."
            )
        columns = [self.id_column] if self.id_column else list(self.cells)
        found = {column: match_ids(samples, self.cells[column]) for column in columns}

        def merit(column: str) -> tuple[int, int, bool]:
            exact = sum(samples[position] == name for position, name in found[column].items())
            return len(found[column]), exact, bool(_ID_NAME.fullmatch(column))

        best = max(found, key=merit)
        for rival in found:
            if (
                found[best]
                and merit(rival) == merit(best)
                and self._rows(rival, found) != self._rows(best, found)
            ):
                raise InputError(
                    f"{self.name}: both {best!r} and {rival!r} could hold the sample ids, and they disagree. "
                    "Choose one with --sample-column (sample_column= in Python)."
                )
        return best, found[best]

    def _rows(self, column: str, found: dict[str, dict[int, str]]) -> dict[int, int]:
        row_of = {name: row for row, name in enumerate(self.cells[column])}
        return {position: row_of[name] for position, name in found[column].items()}
