"""The registry. A new format is one module with a `FORMAT`, and one line here."""

from goldenspike.io.formats import (
    dia_nn,
    family_soft,
    fragpipe,
    gct,
    gds,
    genome_studio,
    h5ad,
    mage_tab,
    maxquant,
    perseus,
    plain,
    r_objects,
    raw_arrays,
    series_matrix,
    spectronaut,
)

# The first that recognises a file reads it. Those that look at bytes come before those that need text or a table.
FORMATS = (
    h5ad.FORMAT,
    raw_arrays.FORMAT,
    r_objects.FORMAT,
    gct.FORMAT,
    gds.FORMAT,
    family_soft.FORMAT,
    series_matrix.FORMAT,
    perseus.FORMAT,
    maxquant.FORMAT,
    fragpipe.FORMAT,
    spectronaut.FORMAT,
    dia_nn.FORMAT,
    mage_tab.FORMAT,
    genome_studio.FORMAT,
    plain.FORMAT,
)
