"""A meta-analysis, from results files or from a list of data sets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from goldenspike.errors import InputError, listing
from goldenspike.jobs.config import contrast_options, meta_contrasts, origin_of, read_config
from goldenspike.jobs.study import Study, run_study
from goldenspike.notes import quietly
from goldenspike.options.wording import Wording, in_config
from goldenspike.output.meta import describe, write_combined
from goldenspike.support.atomic import PathLike
from goldenspike.support.output_files import OUTPUTS
from goldenspike.tl.meta import MetaAnalysis, meta_analysis


@quietly()
def run_meta(
    files: Mapping[str, PathLike], options: Mapping[str, Any], folder: Path, wanted: list[str], word: Wording
) -> tuple[MetaAnalysis, list[str]]:
    own = {name: value for name, value in options.items() if name not in ("studies", "contrast")}
    meta = meta_analysis(files, **own)
    return meta, write_combined(meta, folder, wanted, word)


def combine(
    files: Sequence[str], names: Sequence[str], options: Mapping[str, Any], targets: Sequence[str]
) -> None:
    """The workflow's job."""
    paths = list(map(Path, targets))
    meta, _ = run_meta(
        dict(zip(names, files, strict=True)),
        options,
        paths[0].parent,
        [path.name for path in paths],
        in_config,
    )
    print(*map(in_config, describe(meta)), sep="\n")


def names_of(files: Sequence[Path]) -> dict[str, Path]:
    """Each is called after the part of its path that tells it from the others."""
    if len({file.resolve() for file in files}) < len(files):
        raise InputError("A results file is given twice, and would count twice. Give each once.")
    parts = [file.resolve().with_suffix("").parts[::-1] for file in files]
    for depth in range(min(map(len, parts))):
        if len(names := {each[depth]: file for each, file in zip(parts, files, strict=True)}) == len(files):
            return names
    return {str(file): file for file in files}


def run_studies(file: Path, folder: Path, wanted: list[str]) -> tuple[dict[str, Path], dict[str, Any]]:
    """Analyse each data set of a config. Returns their results files, and the config's options for combining them."""
    config, done, failures = read_config(file), {}, {}
    for name, contrast in meta_contrasts(config).items():
        dataset = config["datasets"][name]
        study = Study(
            origin_of(dataset),
            {"de": contrast_options(dataset, contrast)},
            [dataset.get("matrix"), dataset.get("samples")],
        )
        try:
            run_study(study, folder / name, list(dict.fromkeys([*wanted, OUTPUTS["h5ad"]])), in_config)
            done[name] = folder / name / OUTPUTS["h5ad"]
        except (ValueError, OSError) as error:
            failures[name] = in_config(str(error))
    if failures:
        raise InputError(
            " ".join(f"The study {name!r} failed: {reason}" for name, reason in failures.items())
            + f" Nothing was combined. The results of the others ({listing(done)}) are in {folder}."
        )
    return done, config.get("meta", {})
