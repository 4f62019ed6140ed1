"""Whether a layout is the one for a chip, judged by their names."""

import re

OTHER_LAYOUTS = (
    "Gene ST, Exon, HTA and Clariom arrays need PGF and CLF layout files, which goldenspike can't read. "
    "Start from a processed matrix, such as GEO's series matrix, with gs.read or goldenspike de."
)
_WHOLE_TRANSCRIPT = re.compile(r"[-_]st([-_]v\d|$)|^[HMR]TA[-_]|^Clariom", re.IGNORECASE)
_CHIP_FAMILY = re.compile(
    r"(ht[-_]?)?([hmr][gt][-_]?(u\d|focus)|(mouse|moe|rat|rae)\d{3}|hu(6800|35k|genefl)|mu1\dk|ath1|yg[-_]?s98|yeast[-_]?2"
    r"|drosgenome|drosophila[-_]?2|ecoli|primeview|u133|test\d\b)",
    re.IGNORECASE,
)


def is_whole_transcript(chip_type: str) -> bool:
    return bool(_WHOLE_TRANSCRIPT.search(chip_type))


def names_a_chip(file_name: str) -> bool:
    return bool(_CHIP_FAMILY.match(file_name))


def is_layout_for(layout_name: str, chip_type: str) -> bool:
    """Custom layouts drop the punctuation and add to the name.

    >>> is_layout_for("HGU133Plus2_Hs_ENTREZG", "HG-U133_Plus_2"), is_layout_for("HG_U95Av2", "HG_U95A")
    (True, False)
    """
    parts, chip = (re.findall(r"[a-z\d]+", name.casefold()) for name in (layout_name, chip_type))
    return any("".join(parts[:end]) == "".join(chip) for end in range(1, len(parts) + 1))
