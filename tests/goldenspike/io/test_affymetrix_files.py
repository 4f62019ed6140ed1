import gzip
import struct
import tracemalloc
from pathlib import Path

import affymetrix_files as files
import numpy as np
import pytest
from helpers import outside
from hypothesis import given, settings
from hypothesis import strategies as st

import goldenspike as gs
from goldenspike.io.arrays.cdf import read_cdf
from goldenspike.io.arrays.cel import parse_cel
from goldenspike.notes import Notes

cel_writers = pytest.mark.parametrize("write", [files.text_cel, files.binary_cel, files.command_console_cel])
cdf_writers = pytest.mark.parametrize("write", [files.text_cdf, files.binary_cdf])


@st.composite
def grids(draw):
    shape = draw(st.tuples(st.integers(1, 9), st.integers(1, 9)))
    return np.random.default_rng(draw(st.integers(0, 99))).uniform(0, 65535, shape).round(1)


@st.composite
def layouts(draw):
    shape = draw(st.tuples(st.integers(6, 9), st.integers(8, 12)))
    return shape, files.simulated_layout(shape, draw(st.lists(st.integers(1, 5), min_size=1, max_size=4)))


def corrupted(data, draw):
    start = draw(st.integers(0, len(data) - 1))
    junk = draw(
        st.one_of(
            st.binary(max_size=4), st.sampled_from([b"\xff\xff\xff\x7f", b"\xff" * 4, b"9" * 12, b"\n["])
        )
    )
    return data[:start] + junk + data[start + draw(st.sampled_from([len(junk), len(junk), 0, 30])) :]


def or_none(read, data):
    try:
        return read(data)
    except gs.InputError as error:
        assert "the.file" in str(error)
        return None


def cel_of(data):
    return parse_cel(data, "the.file")


@pytest.fixture(scope="module")
def cdf_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("cdf") / "the.file"

    def read(data):
        path.write_bytes(data)
        return read_cdf(path, Notes())

    return read


def is_array(cel, grid):
    return (cel.chip_type, cel.rows, cel.cols, cel.intensity.tolist()) == (
        "Sim1",
        *grid.shape,
        grid.ravel().tolist(),
    )


def is_layout(cdf, shape, probesets):
    runs = np.split(cdf.cells, np.cumsum(cdf.sizes))[:-1]
    found = dict(zip(cdf.probesets, map(list, runs), strict=True))
    return (cdf.rows, cdf.cols) == shape and found == {name: list(cells) for name, cells in probesets.items()}


@cel_writers
@given(grid=grids(), pack=st.sampled_from([bytes, gzip.compress]), share=st.floats(0, 1))
def test_a_cel_file_whole_or_cut(write, grid, pack, share):
    data = pack(write(grid))
    assert is_array(cel_of(data), grid)
    cut = or_none(cel_of, data[: int(share * (len(data) - 1))])
    assert cut is None or (write is files.text_cel and is_array(cut, grid))


@cel_writers
@settings(max_examples=400)
@given(grid=grids(), data=st.data())
def test_a_corrupted_cel_file(write, grid, data):
    """The formats have no checksum, so a changed number can pass. It must not spread to other cells."""
    cel = or_none(cel_of, corrupted(write(grid), data.draw))
    if cel is not None:
        assert (cel.rows, cel.cols) == grid.shape and np.isfinite(cel.intensity).all()
        assert np.count_nonzero(~np.isclose(cel.intensity, grid.ravel())) <= 4  # what 12 bytes can touch


@cdf_writers
@given(layout=layouts(), pack=st.sampled_from([bytes, gzip.compress]), share=st.floats(0, 1))
def test_a_cdf_file_whole_or_cut(cdf_of, write, layout, pack, share):
    data = pack(write(*layout))
    assert is_layout(cdf_of(data), *layout)
    cut = or_none(cdf_of, data[: int(share * (len(data) - 1))])
    assert cut is None or is_layout(cut, *layout)


@cdf_writers
@settings(max_examples=400)
@given(layout=layouts(), data=st.data())
def test_a_corrupted_cdf_file(cdf_of, write, layout, data):
    cdf = or_none(cdf_of, corrupted(write(*layout), data.draw))
    if cdf is not None:
        assert (
            cdf.sizes.sum() == cdf.cells.size
            and 0 <= cdf.cells.min() <= cdf.cells.max() < cdf.rows * cdf.cols
        )


@cel_writers
def test_a_header_that_claims_too_many_cells(write):
    data = write(np.ones((7, 7))).replace(b"=7", b"=40000").replace(b"=49", b"=1600000000")
    for order in "<>":
        for true, claimed in ((7, 40_000), (49, 1_600_000_000)):
            data = data.replace(struct.pack(f"{order}i", true), struct.pack(f"{order}i", claimed))
    tracemalloc.start()
    with pytest.raises(gs.InputError, match=r"the\.file is cut off or damaged"):
        cel_of(data)
    assert tracemalloc.get_traced_memory()[1] < 5e6
    tracemalloc.stop()


def test_read_points_to_rma(tmp_path):
    Path(tmp_path / "a.CEL").write_bytes(files.text_cel(np.ones((3, 3))))
    with pytest.raises(gs.InputError, match="goldenspike rma"):
        gs.read(tmp_path / "a.CEL")


def test_real_files():
    folder = outside("data/affymetrix")
    cel = gs.io.read_cel(folder / "CL2001032020AA.cel")
    assert (cel.chip_type, cel.rows, cel.cols, cel.intensity.sum().round(1)) == (
        "HG_U95Av2",
        640,
        640,
        136_834_175.3,
    )
    for array in ("Test3-1", "Test3-2"):
        text, console = (gs.io.read_cel(folder / f"{array}.{kind}.CEL") for kind in ("ascii", "calvin"))
        assert text.chip_type == console.chip_type == "Test3" and (text.intensity == console.intensity).all()
