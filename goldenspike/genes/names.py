"""The organisms and the libraries of gene sets that can be asked for by name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Organism:
    name: str
    scientific: str
    taxon: int
    package: str  # Bioconductor's


ORGANISMS = {
    name: Organism(name, scientific, taxon, f"org.{letters}.eg.db")
    for name, scientific, taxon, letters in (
        ("human", "Homo sapiens", 9606, "Hs"),
        ("mouse", "Mus musculus", 10090, "Mm"),
        ("rat", "Rattus norvegicus", 10116, "Rn"),
        ("zebrafish", "Danio rerio", 7955, "Dr"),
        ("fly", "Drosophila melanogaster", 7227, "Dm"),
        ("worm", "Caenorhabditis elegans", 6239, "Ce"),
        ("chicken", "Gallus gallus", 9031, "Gg"),
        ("pig", "Sus scrofa", 9823, "Ss"),
        ("cow", "Bos taurus", 9913, "Bt"),
        ("dog", "Canis familiaris", 9615, "Cf"),
        ("rhesus", "Macaca mulatta", 9544, "Mmu"),
        ("chimpanzee", "Pan troglodytes", 9598, "Pt"),
        ("frog", "Xenopus laevis", 8355, "Xl"),
    )
}
HUMAN = ORGANISMS["human"]
LIBRARIES = ("hallmark", "go-bp", "go-mf", "go-cc", "reactome", "wikipathways")


def organism_called(text: object) -> Organism | None:
    """By its usual name, its scientific one, or its package's."""
    wanted = str(text).strip().casefold()
    known = ORGANISMS.values()
    return next(
        (
            each
            for each in known
            if wanted in (each.name, each.scientific.casefold(), each.package.casefold())
        ),
        None,
    )
