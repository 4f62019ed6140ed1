"""Several simulated studies in the workflow."""

import pandas as pd
import yaml
from helpers import simulated_studies, workflow


def test_a_new_study_reruns_only_itself_and_the_combination(tmp_path):
    for name, adata in simulated_studies(3).items():
        adata.write_h5ad(tmp_path / f"{name}.h5ad")

    def run(groups, **options):
        datasets = {
            name: {
                "matrix": f"{name}.h5ad",
                "contrasts": {"ba": {"groupby": "condition", "group": group, "reference": "a"}},
            }
            for name, group in groups.items()
        }
        (tmp_path / "own.yaml").write_text(yaml.dump({"datasets": datasets, "outputs": ["tsv"], "meta": {}}))
        workflow(tmp_path, "--configfile", "own.yaml", **options)

    run({"s0": "b", "s1": "no such group"}, succeeds=False)
    first = tmp_path / "results/s0/ba/results.h5ad"
    made = first.stat().st_mtime_ns
    run({"s0": "b", "s1": "b"})
    run({"s0": "b", "s1": "b", "s2": "b"})
    assert first.stat().st_mtime_ns == made
    assert set(pd.read_csv(tmp_path / "results/meta/results.tsv", sep="\t")["n_studies"]) == {3}
