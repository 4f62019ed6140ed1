"""Simulated counts as each tool writes them, and simulated single cells."""

import gzip

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

GENES = [f"G{i}" for i in range(60)]
SAMPLES = ["a1", "a2", "a3", "b1", "b2", "b3"]


def counts(n_genes=60, n_samples=6, seed=0):
    """Samples by genes, at uneven depths. The first tenth is raised fourfold in the second half of the samples."""
    rng = np.random.default_rng(seed)
    means = np.outer(np.linspace(0.6, 1.8, n_samples), rng.lognormal(4.5, 1.7, n_genes))
    means[n_samples // 2 :, : n_genes // 10] *= 4
    return rng.poisson(rng.gamma(30, means / 30))


def _lines(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def _pairs(values):
    return zip(GENES, values, strict=True)


WRITERS = {
    "{}.htseq.txt": lambda x: _lines([*_pairs(x), ("__no_feature", 9), ("__alignment_not_unique", 0)]),
    "{}_ReadsPerGene.out.tab": lambda x: _lines(
        [
            ("N_unmapped", 9, 9, 9),
            ("N_noFeature", 5, 99999, 5),
            *((g, n + 1, n // 50, n) for g, n in _pairs(x)),
        ]
    ),
    "{}.featureCounts.txt": lambda x: (
        "# Program:featureCounts\n"
        + _lines(
            [
                "Geneid Chr Start End Strand Length /data/x.bam".split(),
                *((g, 1, 1, 9, "+", 9, n) for g, n in _pairs(x)),
            ]
        )
    ),
    "{}/quant.sf": lambda x: _lines(
        ["Name Length EffectiveLength TPM NumReads".split(), *((g, 900, 700, n / 7, n) for g, n in _pairs(x))]
    ),
    "{}/abundance.tsv": lambda x: _lines(
        [
            "target_id length eff_length est_counts tpm".split(),
            *((g, 900, 700, n, n / 7) for g, n in _pairs(x)),
        ]
    ),
    "{}.genes.results": lambda x: _lines(
        [
            "gene_id transcript_id(s) length effective_length expected_count TPM FPKM".split(),
            *((g, "t", 900, 700, n, n / 7, 1) for g, n in _pairs(x)),
        ]
    ),
}


def write_samples(folder, pattern, packed=False):
    for name, values in zip(SAMPLES, counts(), strict=True):
        path = folder / (pattern.format(name) + ".gz" * packed)
        path.parent.mkdir(parents=True, exist_ok=True)
        text = WRITERS[pattern](values).encode()
        path.write_bytes(gzip.compress(text) if packed else text)
    return folder


def cells(n_donors=8, n_cells=40, n_genes=400, seed=0, changed=40, types=("B", "T")):
    """Each donor departs from the others in each type. The first genes are raised threefold in the sick donors."""
    rng = np.random.default_rng(seed)
    usual = rng.lognormal(-0.5, 1, n_genes)
    parts, rows = [], []
    for donor in range(n_donors):
        is_sick = donor >= n_donors // 2
        for kind in types:
            means = (
                usual
                * rng.lognormal(0, 0.3, n_genes)
                * np.where(np.arange(n_genes) < changed * is_sick, 3, 1)
            )
            parts.append(rng.poisson(np.outer(rng.lognormal(0, 0.3, n_cells), means)))
            rows += [(f"d{donor}", kind, "sick" if is_sick else "well")] * n_cells
    obs = pd.DataFrame(rows, columns=["donor", "cell_type", "state"]).rename(index="c{}".format)
    obs["n_genes"] = np.count_nonzero(np.vstack(parts), axis=1)
    var = pd.DataFrame(index=[f"g{i}" for i in range(n_genes)])
    return AnnData(sparse.csr_matrix(np.vstack(parts), dtype=np.float32), obs=obs, var=var)
