"""The two channels of a GEO series of two-colour arrays."""

import re

import numpy as np
from anndata import AnnData

from goldenspike.notes import Notes
from goldenspike.stats.design.formula import CHANNELS, TARGET, second_channel
from goldenspike.support.in_memory import frame

_PROTOCOL = re.compile(r"label_|molecule_|organism_|taxid_|biomaterial_|\w+_protocol_")


def add_channels(adata: AnnData, notes: Notes) -> None:
    """For two-colour arrays: what was in each dye, as the columns that the design's `target` is made from."""
    obs = frame(adata.obs)
    if not {"label_ch1", "label_ch2"} <= set(obs) or set(CHANNELS) & set(obs):
        return
    first_is_red, second_is_red = (
        obs[f"label_ch{i}"].astype(str).str.contains(r"(?i)cy\w*[ -]?5|647|635|red").to_numpy(dtype=bool)
        for i in (1, 2)
    )
    pairs = [
        (name, partner)
        for name in obs
        if not _PROTOCOL.match(name) and (partner := second_channel(name, obs))
    ]
    pairs = [pair for pair in pairs if pair[0] != pair[1] and not obs[list(pair)].isna().any(axis=None)]
    varied = [pair for pair in pairs if obs[list(pair)].astype(str).stack().nunique() > 1]
    if not varied or (first_is_red == second_is_red).any():
        return
    # Best is a characteristic that the channels swap, and then the one with the fewest labels.
    first, second = min(
        varied,
        key=lambda pair: (
            not set(obs[pair[0]]) & set(obs[pair[1]]),
            obs[list(pair)].astype(str).stack().nunique(),
        ),
    )
    described = " ".join(obs["data_processing"].astype(str).unique()) if "data_processing" in obs else ""
    on_top, ratio, is_stated = _ratio(described, first_is_red)
    one = obs[first].astype(str)
    other = obs[second].astype(str)
    for name, labels in zip(CHANNELS, (one.where(on_top, other), other.where(on_top, one)), strict=True):
        adata.obs[name] = labels.astype("category")
    doubtful = not is_stated and not first_is_red.all()
    (notes.warn if doubtful else notes.say)(
        "two-channels",
        f"These arrays have two channels. The values were taken as {ratio}, and {TARGET!r} stands for {first!r} and "
        f"{second!r} together."
        + (" GEO doesn't say which way the ratio is: check a gene that you know." if doubtful else ""),
    )


def _ratio(described: str, first_is_red: np.ndarray) -> tuple[np.ndarray, str, bool]:
    """For which arrays the first channel is the numerator; that in words; and whether GEO's description says so."""
    always = np.ones(first_is_red.size, bool)
    for pattern, on_top, words in (
        (r"cy5\W*(/|to|over)\W*cy3|red\W*/\W*green", first_is_red, "Cy5 over Cy3"),
        (r"cy3\W*(/|to|over)\W*cy5|green\W*/\W*red", ~first_is_red, "Cy3 over Cy5"),
        (r"ch(annel)? ?1\W*/\W*ch(annel)? ?2", always, "channel 1 over channel 2"),
        (r"ch(annel)? ?2\W*/\W*ch(annel)? ?1", ~always, "channel 2 over channel 1"),
    ):
        if re.search(pattern, described, re.IGNORECASE):
            return on_top, words, True
    return first_is_red, "Cy5 over Cy3", False
