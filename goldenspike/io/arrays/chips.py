"""Whether a layout is the one for a chip, judged by their names."""

import re

OTHER_LAYOUTS = (
    "Gene ST, Exon, HTA and Clariom arrays need the maker's PGF and CLF files (`pgf=`, `clf=`), "
    "with an MPS file (`mps=`) to summarise by transcript cluster. Without them, start from a processed matrix."
)
_WHOLE_TRANSCRIPT = re.compile(r"[-_]st([-_]v\d|$)|^[HMR]TA[-_]|^Clariom", re.IGNORECASE)
_CHIP_FAMILY = re.compile(
    r"(ht[-_]?)?([hmr][gt][-_]?(u\d|focus)|(mouse|moe|rat|rae)\d{3}|hu(6800|35k|genefl)|mu1\dk|ath1|yg[-_]?s98|yeast[-_]?2"
    r"|drosgenome|drosophila[-_]?2|ecoli|(hu|mo|ra)(gene|ex)\d|primeview|u133|test\d\b)",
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


def package_for(chip_type: str) -> str:
    """Bioconductor's name for a chip's layout.

    >>> package_for("HG-U133_Plus_2")
    'hgu133plus2cdf'
    """
    return re.sub(r"[^a-z\d]", "", chip_type.casefold()) + "cdf"


def is_package_for(package: str, chip_type: str) -> bool:
    """A custom layout adds a species and a source, such as hsentrezg. A new chip would add a letter or a number.

    >>> is_package_for("hgu133ahsentrezgcdf", "HG-U133A"), is_package_for("hgu133a2cdf", "HG-U133A")
    (True, False)
    """
    chip = package_for(chip_type).removesuffix("cdf").removesuffix("v1")
    return bool(
        chip
        and re.fullmatch(rf"{chip}(v1)?([a-z]{{4,}})?(cdf)?", re.sub(r"[^a-z\d]", "", package.casefold()))
    )
