"""Whether a formula's samples can estimate it, and if not, what is at fault."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clat.arrays import Floats
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.stats.design.formula import Formula, Term
from goldenspike.stats.design.spans import column_lengths


def _rank(formula: Formula, terms: list[Term]) -> int:
    part = formula.matrix[:, [i for term in terms for i in term.columns]]
    return int(np.linalg.matrix_rank(part / column_lengths(part), tol=1e-8)) if terms else 0


def cells_in_words(cells: list[dict[str, str]]) -> str:
    return listing((" with ".join(f"{name} = {level}" for name, level in cell.items()) for cell in cells), 6)


def hides_the_dye(formula: Formula) -> bool:
    """On two-colour arrays the intercept is the dye's effect, which takes a swap and an array to spare."""
    others = [term for term in formula.terms if term.variables]
    if len(others) == len(formula.terms) or all(each.subtracted is None for each in formula.variables):
        return False
    return _rank(formula, formula.terms) in (_rank(formula, others), len(formula.matrix))


def _redundant_terms(formula: Formula) -> Iterator[tuple[Term, list[Term], int]]:
    """Each that adds less than it has columns, with the terms before it and what it does add."""
    if _rank(formula, formula.terms) == formula.matrix.shape[1]:
        return
    for position, term in enumerate(formula.terms):
        earlier = formula.terms[:position]
        added = _rank(formula, [*earlier, term]) - _rank(formula, earlier)
        # Log ratios tell only differences between the targets.
        is_ratio = any(formula.variables[i].subtracted is not None for i in term.variables)
        if added < len(term.columns) - (is_ratio and len(term.columns) > 1):
            yield term, earlier, added


def check_design(formula: Formula, notes: Notes) -> None:
    """A design need not be of full rank. That stops only the contrasts that can't be estimated."""
    for term, _, _ in _redundant_terms(formula):
        if cells := formula.empty_cells(term):
            notes.say(
                "empty-cells",
                f"No sample has {cells_in_words(cells)}, so contrasts that need that can't be tested.",
            )
        else:
            notes.say(
                "redundant-term",
                f"{term.name!r} follows in part from the other terms, so not all of it can be tested.",
            )
    check_residuals(formula, formula.matrix)


def confounding_of(formula: Formula, contrasts: Floats) -> str | None:
    """The first confounding of terms that makes the contrasts impossible, in words."""
    for term, earlier, added in _redundant_terms(formula):
        columns = [i for each in (*earlier, term) for i in each.columns]
        if not formula.empty_cells(term) and not is_estimable(
            formula.matrix[:, columns], contrasts[:, columns]
        ):
            return _confounding(formula, term, earlier, added)
    return None


def check_residuals(formula: Formula, matrix: Floats) -> None:
    n_samples = len(matrix)
    rank = np.linalg.matrix_rank(matrix / column_lengths(matrix), tol=1e-8)
    if rank >= n_samples:
        lone = [
            f" Only one sample has each of {listing(np.array(each.levels)[counts == 1], 6)} in {each.name!r}."
            for each in formula.variables
            if each.levels and ((counts := np.bincount(each.values, minlength=len(each.levels))) == 1).any()
        ]
        raise InputError(
            f"The design fits {rank} coefficients to {n_samples} samples, which leaves no residual "
            f"degrees of freedom for the variance.{''.join(lone)} Leave out one of "
            f"{listing(term.name for term in formula.terms if term.variables)}, or add replicates."
        )


def _confounding(formula: Formula, term: Term, earlier: list[Term], added: int) -> str:
    rivals = [each for each in earlier if each.variables]
    base = [each for each in earlier if not each.variables]
    for candidate in list(rivals):
        rest = base + [each for each in rivals if each is not candidate]
        if _rank(formula, [*rest, term]) - _rank(formula, rest) == added:
            rivals.remove(candidate)
    start = f"The design {formula.text!r} can't be estimated: {term.name!r}"
    if not rivals:
        return f"{start} has too few distinct values in these samples. Leave it out, or give it fewer df."
    involved = [
        formula.variables[i] for i in dict.fromkeys(i for each in (term, *rivals) for i in each.variables)
    ]
    seen = pd.DataFrame(
        {each.name: np.array(each.levels)[each.values] if each.levels else each.values for each in involved}
    )
    return (
        f"{start} is confounded with {listing(each.name for each in rivals)}, so their effects can't be separated. "
        f"The samples have only {cells_in_words(seen.drop_duplicates().to_dict('records'))}. Leave one of them out. "
        "For subjects within groups, give the subject as the block (`block=`)."
    )


def is_estimable(design: Floats, contrasts: Floats) -> bool:
    lengths = column_lengths(design)
    _, singular, right = np.linalg.svd(design / lengths, full_matrices=False)
    scaled = contrasts / lengths
    span = right[singular > 1e-8]
    return bool(np.abs(scaled - scaled @ span.T @ span).max() <= 1e-7 * np.abs(scaled).max())
