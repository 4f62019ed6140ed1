"""Bioconductor's containers of simulated values; reference/make_objects.R made them."""

import struct
from pathlib import Path

import numpy as np
import pytest

import goldenspike as gs

FOLDER = Path(__file__).parents[1] / "reference"


@pytest.mark.parametrize("name", ["eset", "derived", "summarized", "ranged", "elist", "dge", "ascii"])
def test_values_and_annotation(name, tmp_path):
    adata = (
        gs.read(FOLDER / "ascii.rds") if name == "ascii" else gs.read(FOLDER / "containers.rda", sheet=name)
    )
    np.testing.assert_array_equal(adata.X, [[1, 2, 3], [4, 5, np.nan]])
    assert adata.obs.to_dict("index") == {
        "x": {"batch": "2", "note": "null"},
        "y": {"batch": "1", "note": "5 µg"},
    }
    assert adata.var["symbol"].to_dict() == {"a": "A", "b": "", "c": "C"}
    adata.write_h5ad(tmp_path / "a.h5ad")


def test_another_assay():
    assert np.nansum(gs.read(FOLDER / "containers.rda", sheet="ranged", quantity="other").X) == 0


@pytest.mark.parametrize(
    ("name", "message"), [("containers.rda", "'eset'.*`sheet=`"), ("nested.rds", "nested more than 200")]
)
def test_a_sound_file_is_never_called_damaged(name, message):
    with pytest.raises(gs.InputError, match=message) as refusal:
        gs.read(FOLDER / name)
    assert "damaged" not in str(refusal.value)


def test_a_short_file_cannot_claim_a_huge_sequence(read):
    def integers(*values):
        return struct.pack(f">{len(values)}i", *values)

    about = integers(2, 1, 0x40009, 14) + b"compact_intseq" + integers(254)
    state = integers(14, 3) + struct.pack(">3d", 1e12, 1, 1)
    dimensions = integers(0x402, 1, 0x40009, 3) + b"dim" + integers(13, 2, 10**6, 10**6, 254)
    with pytest.raises(gs.InputError, match="GOLDENSPIKE_MAX_R_ELEMENTS"):
        read(b"X\n" + integers(2, 0, 0, 238) + about + state + dimensions)
