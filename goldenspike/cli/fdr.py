"""goldenspike fdr"""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from goldenspike.cli import options as o
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.options import Reading, Testing

if TYPE_CHECKING:
    from clat.arrays import Floats


@o.taking(
    o.flags_of(Testing, "method", "q", "pi1", "null"), o.flags_of(Reading, "sheet", "decimal", "encoding")
)
def fdr(
    table: Annotated[Path, Argument(help="A table with one row per test.")],
    column: Annotated[str, Option(help="Its column of z-values, t-values or p-values.")],
    kind: Annotated[
        str | None, Option(help="z, t or p. Default: judged by the column's name and values.")
    ] = None,
    df: Annotated[
        str | None, Option(help="For t-values: their degrees of freedom, as a number or a column.")
    ] = None,
    sign: Annotated[
        str | None,
        Option(help="For two-sided p-values: a column whose sign gives the direction, such as logFC."),
    ] = None,
    alternative: Annotated[
        str | None, Option(help="For z-values: two-sided (the default), greater or less.")
    ] = None,
    covariate: Annotated[
        str | None, Option(help="For clat-masked: a column of numbers that may predict the signals.")
    ] = None,
    out: Annotated[
        Path | None, Option(help="Write the table here as TSV, with a column `significant`.")
    ] = None,
    **given: Any,
) -> None:
    """Run a multiple-testing method on a column of z-values, t-values or p-values.

    \b
    Examples:
      goldenspike fdr tests.tsv --column z --out calls.tsv
      goldenspike fdr limma.csv --column P.Value --sign logFC
      goldenspike fdr tests.tsv --column t --df 10
    """
    import clat
    from clat.diagnostics import CENTRE
    from clat.errors import code_of
    from goldenspike.io.tables.document import read_table
    from goldenspike.io.tables.numbers import parse_columns, refuse_text
    from goldenspike.io.tables.table import unique_names
    from goldenspike.support.tables import write_tsv

    o.refuse_overwriting([table], [out] if out else [])
    notes = Notes()
    testing = Testing(**o.values_of(given, Testing))
    reading = Reading(**o.values_of(given, Reading))
    cells = read_table(table, notes, reading.sheet, reading.encoding)

    def numbers_in(name: str) -> "Floats":
        if cells.header.count(name) != 1:
            raise InputError(
                f"{cells.name} needs exactly one column {name!r}. It has: {listing(cells.header, 30)}."
            )
        [numbers] = parse_columns(cells, [cells.header.index(name)], reading.decimal, notes)
        refuse_text(cells, cells.header.index(name), numbers)
        return numbers.values

    values = numbers_in(column)
    kind = _choose_kind(kind or ("t" if df else "p" if sign else None), column, values, notes)
    if (kind == "t") != (df is not None) or (sign is not None and kind != "p"):
        raise InputError("t-values need --df, which is for them alone; and --sign is for p-values.")
    if df is not None:
        number = None if df in cells.header else o.number_or_name(df)
        values = clat.z_from_t(values, number if isinstance(number, float) else numbers_in(df))
        notes.say("t-values", "The t-values were turned into z, and the region is on that scale.")
    if kind == "p":
        outside = (values < 0) | (values > 1)
        if outside.any():
            place = cells.place(int(outside.argmax()))
            raise InputError(
                f"{cells.name}, {place}: {values[outside][0]:g} is not a p-value. For z, use --kind z."
            )
        if sign is not None:
            values = _signed(values, numbers_in(sign), sign, notes)
        else:
            if alternative not in (None, "greater"):
                raise InputError("--alternative is for z-values. With p-values, the small ones are tested.")
            if testing.null == "empirical":
                notes.warn(
                    "unsigned-empirical-null",
                    "An empirical null needs signed z-values, or one-sided p-values. Two-sided p-values have lost the "
                    "sign, so a wide null is only partly corrected. Give it back with --sign.",
                )
            values = clat.z_from_p(values)
            alternative = "greater"
            notes.say("z-scale", "The region is on the z scale, where a small p-value is a large z.")
    result = clat.Procedure(
        values,
        testing.method,
        alternative or "two-sided",
        pi1=testing.pi1,
        null=testing.null,
        covariate=None if covariate is None else numbers_in(covariate),
    ).at(testing.q)
    for reason in result.explain_uncalled():
        notes.say("extreme-uncalled", reason)
    if _looks_cut(values, alternative or "two-sided"):
        result = replace(result, warnings=tuple(each for each in result.warnings if code_of(each) != CENTRE))
        notes.warn(
            "table-cut",
            f"{cells.name} looks cut to its top rows: it has hardly any large p-values. The method then counts too few "
            "tests, and makes too many calls. Use the whole table (in limma, topTable(number = Inf)).",
        )
    if out:
        frame = cells.frame(range(len(cells.header)))
        added = unique_names([*frame, "significant"])[-1]
        frame[added] = result.rejected
        if testing.method == "clat-tail":
            frame[unique_names([*frame, "qvalue"])[-1]] = result.qvalue
        write_tsv(frame, out)
        notes.say("written", f"Wrote {out}, with the calls in the column {added!r}.")
    else:
        notes.say("not-written", "To save the calls, add --out FILE.")
    o.say([str(result), *notes.lines()])


def _looks_cut(z: "Floats", alternative: str) -> bool:
    """Half of all null tests have p above 1/2, and hardly any study has under 2% of nulls."""
    import numpy as np

    z = z[~np.isnan(z)]
    dull = {"two-sided": np.abs(z) < 0.6745, "greater": z < 0, "less": z > 0}[alternative]
    return z.size >= 10 and bool(dull.mean() < 0.01)


def _signed(p: "Floats", direction: "Floats", name: str, notes: Notes) -> "Floats":
    import numpy as np

    import clat

    if not (direction < 0).any():
        raise InputError(
            f"{name!r} has no negative values, so it gives no direction. "
            "--sign needs a column such as a log fold change."
        )
    if lacking := np.count_nonzero(np.isnan(direction) & ~np.isnan(p)):
        notes.warn("no-sign", f"{lacking:,} row(s) have a p-value but no {name!r}, and were not tested.")
    notes.say(
        "signed-p", f"The p-values were taken as two-sided, and turned into z with the sign of {name!r}."
    )
    return clat.z_from_p(p / 2) * np.sign(direction)


def _choose_kind(kind: str | None, column: str, values: "Floats", notes: Notes) -> str:
    if kind not in (None, "z", "t", "p"):
        raise InputError(f"--kind must be z, t or p, not {kind!r}.")
    if re.search(r"adj|fdr|^q([ _.-]?val|$)", column, re.IGNORECASE):
        notes.warn(
            "already-adjusted",
            f"{column!r} sounds already adjusted for multiple testing. The methods need raw p-values.",
        )
    if kind != "t" and re.search(r"^t([ _.-]|$)", column, re.IGNORECASE):
        notes.warn(
            "sounds-like-t",
            f"{column!r} sounds like t-values. With few samples, taking them as z gives too many calls: add --df.",
        )
    if kind:
        return kind
    named_p = re.search(r"(^|[ _.])p([ _.-]?val|$)", column, re.IGNORECASE) and "log" not in column.casefold()
    if not (named_p or (values < 0).any()) and ((values > 1).any() or column.casefold().startswith("z")):
        raise InputError(
            f"{column!r} has no negative values, so it may be neither z nor p (but |z|, or -log10 p). "
            "If it is z, say so with --kind z."
        )
    if "log" in column.casefold():
        raise InputError(f"{column!r} sounds like logarithms, which are neither z nor p. If not, set --kind.")
    kind = "p" if named_p or not (values < 0).any() else "z"
    notes.say("kind-guessed", f"{column!r} was read as {kind}-values. If that is wrong, set --kind.")
    return kind
