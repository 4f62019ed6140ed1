"""A study, from its files to its outputs. The command line and the workflow both run this."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from anndata import AnnData, read_h5ad

from goldenspike.io import read
from goldenspike.jobs.analysis import analyse, with_designs
from goldenspike.notes import Note, Notes, quietly
from goldenspike.options import Preparing
from goldenspike.options.wording import Wording
from goldenspike.output.files import write_outputs
from goldenspike.record.analysis import Analysis
from goldenspike.record.layout import load
from goldenspike.record.provenance import input_lines, record_lines, remember
from goldenspike.remote.download import DataUnavailable


@dataclass(frozen=True)
class Study:
    origin: Mapping[str, Any]  # where the values come from and how they are prepared, in the config's keys
    contrasts: Mapping[str, Mapping[str, Any]] = field(
        default_factory=dict
    )  # each one's options, by its name
    files: Sequence[str | Path | None] = ()  # whose checksums are recorded


@dataclass(frozen=True)
class Finished:
    adata: AnnData
    analyses: list[Analysis]
    written: list[str]
    notes: Notes  # about the writing


@quietly()
def run_study(study: Study, folder: Path, wanted: list[str], word: Wording) -> Finished:
    adata = load_study(study)
    analyse(adata, study.contrasts)
    analyses = [load(adata, key) for key in study.contrasts]
    return Finished(adata, analyses, *write_outputs(adata, folder, analyses, wanted, word))


def load_study(study: Study) -> AnnData:
    """The workflow does this once for all contrasts, and hands on the result as `prepared`."""
    if "prepared" in study.origin:
        return read_h5ad(study.origin["prepared"])
    with ThreadPoolExecutor(1) as pool:
        checksums = pool.submit(input_lines, study.files)
        adata = _read(study)
        record_lines(adata, checksums.result())
    steps = Preparing.take(dict(study.origin))
    if steps.extract or steps.keep or steps.drop:
        from goldenspike.pp.selection import choose_samples

        rules = (
            [each] if isinstance(each, str) else each or []
            for each in (steps.extract, steps.keep, steps.drop)
        )
        adata = choose_samples(adata, *rules)
    first = next(iter(with_designs(adata, study.contrasts).values()), study.origin)
    _prepare(adata, steps, first)
    return adata


def _read(study: Study) -> AnnData:
    origin = study.origin
    if "matrix" in origin:
        return read(origin["matrix"], origin.get("samples"), **origin.get("read", {}))
    if given := origin.get("raw", origin.get("cel")):
        from goldenspike.jobs.raw import from_raw

        return from_raw([Path(each) for each in ([given] if isinstance(given, str) else given)], origin)
    from goldenspike.datasets import public, simulated_spike_in

    if origin["source"] == "simulated":
        return simulated_spike_in(**origin.get("simulation", {}))
    return public.READERS[origin["source"]](*(Path(file) for file in study.files if file))


def _prepare(adata: AnnData, steps: Preparing, contrast: Mapping[str, Any]) -> None:
    """In the one order that makes sense. The filter takes the smallest group's size from `contrast`."""
    if not steps.changed():
        return
    from goldenspike import pp
    from goldenspike.io.annotation import without_genes

    layer = contrast.get("layer")
    if steps.annotation:
        try:
            pp.annotate(adata, steps.annotation)
        except DataUnavailable as error:
            remember(adata, Notes([Note("no-annotation", "warning", without_genes(error))]))
    if steps.filter_low_counts:
        pp.filter_low_counts(adata, contrast.get("groupby"), design=contrast.get("design"), layer=layer)
    if steps.quantile_normalize:
        pp.quantile_normalize(adata, layer=layer)
    if steps.collapse_probes:
        pp.collapse_probes(adata, layer=layer)
