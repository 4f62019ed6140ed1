"""Made-up databases in the schema of Bioconductor's, laid out as an R library."""

import io
import sqlite3
import tarfile
from contextlib import closing

TAXA = {
    "Ss": (9823, "Sus scrofa"),
    "Hs": (9606, "Homo sapiens"),
    "Mm": (10090, "Mus musculus"),
    "Rn": (10116, "Rattus norvegicus"),
}
PARENT, CHILD, OTHER = "GO:0000001", "GO:0000002", "GO:0000003"


def _write(path, tables):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    with closing(sqlite3.connect(path)) as link, link:
        for (name, *columns), rows in tables.items():
            link.execute(f"CREATE TABLE {name} ({', '.join(columns)})")
            link.executemany(f"INSERT INTO {name} VALUES ({', '.join('?' * len(columns))})", rows)
    return path


def write_library(folder, letters, symbols, entrez=None):
    """Gene i has the ids ENSX{i}, NM_{i} and P{i}, and the alias old{i}. Genes 0 and 1 share two more."""
    genes, (taxon, organism) = range(len(symbols)), TAXA[letters]
    entrez = entrez or [str(50_000 + i) for i in genes]
    terms = {PARENT: range(40), CHILD: range(25), OTHER: range(100, 130)}
    titles = [(PARENT, "immune response"), (CHILD, "antiviral response"), (OTHER, "translation")]
    _write(
        folder / "GO.db/extdata/GO.sqlite",
        {("metadata", "name", "value"): [], ("go_term", "go_id", "term"): titles},
    )
    about = [
        ("TAXID", str(taxon)),
        ("ORGANISM", organism),
        ("EGSOURCEDATE", "2020-Jan1"),
        ("GOSOURCEDATE", "2020-01-02"),
    ]
    tables = {
        ("metadata", "name", "value"): about,
        ("genes", "_id", "gene_id"): list(enumerate(entrez)),
        ("gene_info", "_id", "gene_name", "symbol"): [(i, f"made-up protein {i}", symbols[i]) for i in genes],
        ("ensembl", "_id", "ensembl_id"): [
            *((i, f"ENSX{i:011}") for i in genes),
            (0, "ENSXBOTH"),
            (1, "ENSXBOTH"),
        ],
        ("refseq", "_id", "accession"): [(i, f"NM_{i}") for i in genes],
        ("uniprot", "_id", "uniprot_id"): [(i, f"P{i:05}") for i in genes],
        ("alias", "_id", "alias_symbol"): [
            *((i, f"old{i}") for i in genes),
            (0, "both"),
            (1, "both"),
            (3, symbols[2]),
        ],
        ("go_bp_all", "_id", "go_id"): [(i, term) for term, own in terms.items() for i in own],
    }
    return _write(folder / f"org.{letters}.eg.db/extdata/org.{letters}.eg.sqlite", tables)


def as_package(database):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.add(database, f"{database.parents[1].name}/inst/extdata/{database.name}")
    return packed.getvalue()
