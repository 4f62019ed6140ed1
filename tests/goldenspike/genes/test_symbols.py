import pytest
from helpers import analyse, simulated

import goldenspike as gs


@pytest.mark.parametrize("column", ["ILMN_Gene", "Gene Symbol", "gene_name", "IDENTIFIER", "gene_symbols"])
def test_one_rule_names_genes_for_labels_sets_and_collapsing(column):
    adata = simulated()
    adata.var["symbol_count"], adata.var[column] = 1, adata.var_names.str.upper()
    top = analyse(adata)["pvalue"].idxmin().upper()
    assert gs.pl.volcano(adata, n_labels=1).texts[0].get_text() == top
    assert (
        gs.tl.gene_sets(adata, {"set": list(adata.var[column][:30])})["leading_genes"].iloc[0].startswith(top)
    )
    assert top in gs.pp.collapse_probes(adata, copy=True).var_names
