"""The registry. A new method is one module with a `METHOD`, and one line here."""

from clat.methods import bh, interval, lfdr_em, lfdr_locfdr, lfdr_sc, masked, plus, storey, tail
from clat.methods.base import Method

METHODS: dict[str, Method] = {
    "clat": interval.METHOD,
    "bh": bh.METHOD,
    "storey": storey.METHOD,
    "lfdr-sc": lfdr_sc.METHOD,
    "lfdr-locfdr": lfdr_locfdr.METHOD,
    "lfdr-em": lfdr_em.METHOD,
    "clat-masked": masked.METHOD,
    "clat-plus": plus.METHOD,
    "clat-tail": tail.METHOD,
}
