"""Finding the samples' files in a folder or an archive, and naming them. Nothing is unpacked to disk."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from goldenspike.errors import InputError, listing
from goldenspike.io.per_sample.tools import TWO_COLUMNS, Tool, tool_of
from goldenspike.io.tables.archives import is_archive, members_of
from goldenspike.io.tables.raw import head_of, read_bytes
from goldenspike.notes import Notes

_HEAD = 2**20  # bzip2 gives nothing of a block until it has it whole
_PACKING = r"\.(gz|bz2|xz|zst)$"
_ENDINGS = re.compile(
    r"([._-]?(ReadsPerGene\.out\.tab|quant(\.genes)?\.sf|abundance\.tsv|(genes|isoforms)\.results)"
    r"|[._-](txt|tsv|csv|tab|sf|out|counts?|htseq|featurecounts|gbgout|bam|sorted|gz|bz2|xz|zst))+$",
    re.IGNORECASE,
)
_ANY_TABLE = (".txt", ".tsv", ".csv", ".tab")
_STUMP = 200  # bytes
_NO_SAMPLE = re.compile(
    r"readme|^samples$|sample.?sheet|design|meta|md5|checksum|filelist|summary", re.IGNORECASE
)
_OF_GENES = re.compile(r"(quant\.genes\.sf|genes\.results)(\.\w+)?$")


@dataclass(frozen=True)
class File:
    path: PurePosixPath  # inside the folder or the archive
    tool: Tool | None
    size: int  # of its start, unpacked
    load: Callable[[], bytes]

    @property
    def is_of_genes(self) -> bool:
        """salmon writes its genes' file under the same header as its transcripts'."""
        return not (self.tool and self.tool.of_transcripts) or bool(_OF_GENES.search(self.path.name))

    @property
    def stem(self) -> str:
        return _ENDINGS.sub("", self.path.name)

    @property
    def ending(self) -> str:
        return re.sub(_PACKING, "", self.path.name.removeprefix(self.stem)) or self.path.suffix


def sample_files(
    place: Path, others: Collection[Path], wants_transcripts: bool, notes: Notes
) -> dict[str, File]:
    """By the samples' names. `others` are files that the user gave for something else, such as the sheet."""
    everything = sorted(_files_in(place, others), key=lambda file: file.path)
    files = [file for file in everything if file.tool]
    if not files:
        raise InputError(
            f"{place.name} holds no file of HTSeq, STAR, featureCounts, salmon, kallisto or RSEM. If it holds a "
            "matrix, name that file. Raw arrays go to goldenspike preprocess."
        )
    files = _of_one_level(_without_side_tables(files), wants_transcripts)
    _refuse_several_tools(files, place)
    _account_for_the_rest(files, everything, place, notes)
    if len(files) < 2:
        raise InputError(f"{place.name} holds the file of one sample only, {files[0].path}. Add the others'.")
    return dict(zip(_names(files), files, strict=True))


def _files_in(place: Path, others: Collection[Path]) -> Iterator[File]:
    if not place.is_dir():
        yield from _members(place, PurePosixPath())
        return
    given = {path.resolve() for path in others}
    for path in _walk(place, set()):
        inside = PurePosixPath(path.relative_to(place).as_posix())
        if path.resolve() in given:
            continue
        if is_archive(path):
            yield from _members(path, inside)
        else:
            head = head_of(read_bytes(path, _HEAD))
            yield File(inside, tool_of(head), len(head), partial(read_bytes, path))


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Pipelines link their results, so links are followed, but each folder is entered once."""
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if _is_hidden(path.name):
            continue
        if not path.is_dir():
            yield path
        elif path.resolve() not in seen:
            yield from _walk(path, seen)


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _members(archive: Path, prefix: PurePosixPath) -> Iterator[File]:
    for name, data in members_of(archive):
        if not any(_is_hidden(part) for part in name.parts if part != ".."):
            head = head_of(data)
            tool = tool_of(head)
            yield File(prefix / name, tool, len(head), partial(bytes, data if tool else b""))


def _without_side_tables(files: list[File]) -> list[File]:
    """Beside a tool's own files, a lone table of two columns is a list of lengths or of depths, not a sample."""
    known = [file for file in files if file.tool is not TWO_COLUMNS]
    plain = [file for file in files if file.tool is TWO_COLUMNS]
    if known and not any(b"no_feature" in file.load()[-500:] or file.path.suffix == ".gz" for file in plain):
        return known
    return files


def _of_one_level(files: list[File], wants_transcripts: bool) -> list[File]:
    """RSEM and salmon can write both genes and transcripts."""
    of_genes = [file for file in files if file.is_of_genes]
    of_transcripts = [file for file in files if not file.is_of_genes]
    samples = [{(file.path.parent, file.stem) for file in level} for level in (of_genes, of_transcripts)]
    if not samples[0] & samples[1]:
        return files
    if samples[0] != samples[1]:
        return of_genes if samples[0] > samples[1] else of_transcripts if samples[1] > samples[0] else files
    return of_transcripts if wants_transcripts else of_genes


def _refuse_several_tools(files: list[File], place: Path) -> None:
    by_tool: dict[tuple[Tool | None, bool], list[File]] = {}
    for file in files:
        by_tool.setdefault((file.tool, file.is_of_genes), []).append(file)
    if len(by_tool) > 1:
        kinds = [
            f"{tool.name}, by {'gene' if of_genes else 'transcript'}: {listing((file.path for file in own), 4)}"
            for (tool, of_genes), own in by_tool.items()
            if tool
        ]
        raise InputError(
            f"The files in {place.name} come from different tools, and can't be compared. {'; '.join(kinds)}. "
            "Keep one kind there."
        )


def _account_for_the_rest(files: list[File], everything: list[File], place: Path, notes: Notes) -> None:
    """A sample whose job failed must not vanish unsaid."""
    endings = {file.ending for file in files}
    used = {file.path for file in files}
    is_plain = files[0].tool is TWO_COLUMNS
    alike = [
        file
        for file in everything
        if file.path not in used
        and not _NO_SAMPLE.search(file.stem)
        and (file.ending in endings or (file.tool is TWO_COLUMNS and not is_plain))
    ]
    unknown = (file for file in alike if file.tool is None)
    if damaged := [file.path for file in unknown if file.size < _STUMP or file.ending not in _ANY_TABLE]:
        raise InputError(
            f"{listing(damaged)} in {place.name}: empty, cut off, or not as its tool wrote it. "
            "Get a fresh copy, or remove it."
        )
    if alike:
        notes.warn(
            "files-left-out",
            f"{listing(file.path for file in alike)} in {place.name}: not like the samples' files, and left out. "
            "If that is a sample, its file is damaged.",
        )
    folders = {file.path.parent for file in files}
    if len(folders) == len(files) > 1:
        parents = {folder.parent for folder in folders}
        siblings = {each for file in everything for each in file.path.parents if each.parent in parents}
        if lacking := sorted(siblings - folders - parents):
            notes.warn(
                "folders-left-out", f"The folder(s) {listing(lacking)} in {place.name} hold no counts."
            )


def _names(files: list[File]) -> list[str]:
    """After the files, or else after the folders that tell them apart."""
    paths = [[*file.path.parts[:-1], file.stem][::-1] for file in files]
    for depth in range(min(map(len, paths))):
        names = [path[depth] for path in paths]
        if all(names) and len(set(names)) == len(names):
            return names
    names = ["_".join(filter(None, path[::-1])) for path in paths]
    counts = Counter(names)
    if twice := [file.path for file, name in zip(files, names, strict=True) if counts[name] > 1]:
        raise InputError(f"{listing(twice)} would be one sample. Keep one file for each.")
    return names
