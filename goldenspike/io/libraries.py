"""Gene sets from a named library, a GMT file or a dict; and the orthologs that carry human sets to other organisms."""

import zipfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from anndata import AnnData

from goldenspike.errors import InputError, listing, nearest
from goldenspike.genes.collections import USUAL_SIZES, Collection, gene_ontology
from goldenspike.genes.names import HUMAN, LIBRARIES, Organism, organism_called
from goldenspike.io.tables.document import Document
from goldenspike.io.tables.r_values import frame, load_r_objects
from goldenspike.notes import Notes
from goldenspike.record.provenance import Provenance
from goldenspike.remote.bioconductor import Database, obtain_database
from goldenspike.remote.download import DataUnavailable, Failed, download, write_all
from goldenspike.remote.fetch import cache_folder, folders_of_copies, locate, sha256
from goldenspike.stats.design.labels import as_label
from goldenspike.support.atomic import PathLike, atomic_path
from goldenspike.support.limits import check_unpacked_size

Sets = PathLike | Mapping[str, Iterable[object]] | Collection
REACTOME = "https://reactome.org/download/current/ReactomePathways.gmt.zip"
_HALLMARK = (
    "MSigDB Hallmark 7.0 (Liberzon et al. 2015), by the Broad Institute, as distributed with GSEA_R under its "
    "BSD-style licence"
)
ORTHOLOGS = "HGNC's HCOP, as packaged in babelgene 22.9"
_LEAST_SUPPORT = 3  # of HCOP's databases


def study_organism(adata: AnnData) -> Organism | None:
    """As it was annotated, or as GEO says."""
    if name := Provenance.of(adata).organism:
        return organism_called(name)
    listed = adata.obs["organism_ch1"].dropna().unique() if "organism_ch1" in adata.obs else []
    return organism_called(listed[0]) if len(listed) == 1 else None


def study_database(adata: AnnData) -> Database:
    """The one that it was annotated from, if that is still there. With no sign of the organism, the human one."""
    if (path := Provenance.of(adata).database) and Path(path).is_file():
        return Database(Path(path))
    organism = study_organism(adata) or HUMAN
    return obtain_database(organism.package, organism.taxon)


def load_sets(given: Sets, adata: AnnData) -> Collection:
    if isinstance(given, Collection):
        return given
    if isinstance(given, Mapping):
        if not given or any(isinstance(genes, str) for genes in given.values()):
            raise InputError("The gene sets must map each name to a list of genes.")
        lists = [
            [each if isinstance(each, str) else as_label(each) for each in genes] for genes in given.values()
        ]
        return Collection.of_lists(
            "the given sets", list(map(str, given)), pa.array(lists, pa.list_(pa.string()))
        )
    if (path := Path(given).expanduser()).exists():
        return read_gmt(path)
    if (name := str(given).casefold()) not in LIBRARIES:
        raise InputError(
            f"Can't read {given}: it is neither a file nor one of {listing(LIBRARIES)}.{nearest(name, LIBRARIES)}"
        )
    if name == "hallmark":
        return replace(read_gmt(locate("gene-sets", "h.all")[0]), source=_HALLMARK, version="7.0")
    if name == "reactome":
        return _reactome()
    if name == "wikipathways":
        return _wikipathways(study_organism(adata) or HUMAN)
    return gene_ontology(name.removeprefix("go-"), study_database(adata), obtain_database("GO.db"))


def read_gmt(path: Path) -> Collection:
    lines = [line for line in Document(path, Notes()).text.decode().split("\n") if line.strip()]
    cells = [line.split("\t", 2) for line in lines if "\t" in line or not line.startswith("#")]
    if not cells or (short := [row[0][:40] for row in cells if len(row) < 2]) or max(map(len, cells)) < 3:
        raise InputError(
            f"{path.name} is not a GMT file, whose lines have a name, a description and genes, with tabs between."
            + (f" See {listing(short, 1)}." if cells and short else "")
        )
    genes = pc.split_pattern(pa.array(["".join(row[2:]) for row in cells], pa.string()), "\t")
    found = Collection.of_lists(path.name, [row[0].strip(' "') for row in cells], genes)
    return replace(found, record=f"{sha256(path)}  {path.name}")


def _wikipathways(organism: Organism) -> Collection:
    """Mouse and rat have their own. The others take the human ones, through orthologs."""
    own = organism if organism.name in ("mouse", "rat") else HUMAN
    [path] = locate("gene-sets", own.scientific.replace(" ", "_"))
    version = path.name.split("-")[1]
    source = f"WikiPathways {version} for {own.scientific} (CC0)"
    return replace(read_gmt(path), source=source, version=version, sizes=USUAL_SIZES, by_entrez=True)


def _reactome() -> Collection:
    """Its address has the current release, and the file names none. So its date and checksum are the version."""
    name = "gene-sets/ReactomePathways.gmt"
    if (path := next((each / name for each in folders_of_copies() if (each / name).is_file()), None)) is None:
        try:
            download(REACTOME, path := cache_folder() / name, _save_unzipped)
        except Failed as failure:
            raise DataUnavailable(
                f"{REACTOME} {failure}. Get it yourself, and give the GMT file in it."
            ) from None
    version = (
        f"retrieved {datetime.fromtimestamp(path.stat().st_mtime, UTC).date()}, SHA-256 {sha256(path)[:12]}"
    )
    return replace(read_gmt(path), source=f"Reactome ({version})", version=version, sizes=USUAL_SIZES)


def _save_unzipped(chunks: Iterable[bytes], path: Path) -> None:
    write_all(chunks, path)
    try:
        with zipfile.ZipFile(path) as archive:
            [member] = [each for each in archive.infolist() if each.filename.endswith(".gmt")]
            check_unpacked_size(member.filename, member.file_size, member.compress_size)
            text = archive.read(member)
        path.write_bytes(text)
        read_gmt(path)
    except (zipfile.BadZipFile, zlib.error, ValueError):
        raise Failed("sent a file that is cut off, or is not the one asked for", wait=0) from None


def orthologs(organism: Organism) -> pd.DataFrame:
    """`symbol` and `entrez`, beside `human_symbol` and `human_entrez`: each human gene's best supported ortholog."""
    [source] = locate("orthologs")
    cached = cache_folder() / "orthologs" / f"{source.stem}-{organism.name}.parquet"
    with suppress(OSError, pa.ArrowException):
        return pd.read_parquet(cached)
    table = frame(load_r_objects(source)["orthologs_df"])
    table = table[(table["taxon_id"] == organism.taxon) & (table["support_n"] >= _LEAST_SUPPORT)]
    table = table[table["support_n"] == table.groupby("human_symbol")["support_n"].transform("max")]
    table = table[["symbol", "entrez", "human_symbol", "human_entrez"]].map(as_label)
    with suppress(OSError), atomic_path(cached) as partial:  # the R file takes seconds to read
        table.to_parquet(partial)
    return table
