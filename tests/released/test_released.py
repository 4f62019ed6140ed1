"""Programs written for the released version keep working, and its results keep opening."""

import json
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import pandas as pd
import pytest
from released import interface

import goldenspike as gs

FOLDER = Path(__file__).parent / "version-1"
PROMISED = json.loads((FOLDER / "interface.json").read_text())


def test_names_arguments_and_defaults():
    now = interface.signatures()
    for name, parameters in PROMISED["signatures"].items():
        positional = [each[0] for each in parameters if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert [each[0] for each in now[name]][: len(positional)] == positional, name
        defaults = {each[0]: each[2] for each in now[name]}
        for argument, _, default in parameters:
            assert defaults.pop(argument) == default or "_empty" in default, (name, argument)
        assert not any("_empty" in default for default in defaults.values()), name


def test_flags_and_config_keys():
    flags = interface.flags()
    for command, promised in PROMISED["flags"].items():
        assert set(promised) <= set(flags[command])
    assert set(PROMISED["config_keys"]) <= set(interface.config_keys())


@pytest.mark.parametrize("call", PROMISED["answers"])
def test_answers(call):
    now = interface.answer(interface.CALLS[call])
    assert list(now) == list(PROMISED["answers"][call])
    assert now == pytest.approx(PROMISED["answers"][call], rel=1e-9)


def same_table(folder):
    ours, theirs = (pd.read_csv(each / "results.tsv", sep="\t") for each in (folder, FOLDER))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9)


def test_the_command_writes_the_same_results(tmp_path):
    interface.write_results(tmp_path)
    same_table(tmp_path)
    ours, theirs = (anndata.read_h5ad(each / "results.h5ad").uns["de"] for each in (tmp_path, FOLDER))
    assert set(theirs) <= set(ours) and ours["format_version"] == 1
    assert {name: str(ours["params"][name]) for name in theirs["params"]} == {
        name: str(value) for name, value in theirs["params"].items()
    }


def test_stored_results_open_whole(tmp_path):
    adata = gs.read(FOLDER / "results.h5ad")
    assert gs.tl.summary(adata) == PROMISED["summary"]
    for name in PROMISED["signatures"]:
        if name.startswith("goldenspike.pl."):
            assert getattr(gs.pl, name.rpartition(".")[2])(adata).has_data()
    plt.close("all")
    gs.write_results(adata, tmp_path)
    same_table(tmp_path)
