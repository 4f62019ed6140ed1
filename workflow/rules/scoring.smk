rule statistics:
    input:
        prepared="results/{dataset}/prepared.h5ad",
    output:
        target="results/{dataset}/{contrast}/statistics.npz",
    params:
        call="jobs.data.write_statistics",
        options=test_options,
        truth=lambda wildcards: DATASETS[wildcards.dataset]["truth"],
        covariate=feature_covariate,
    log:
        "logs/{dataset}/{contrast}/statistics.log",
    group:
        "scoring"
    threads: 1
    resources:
        **needs(10, mb_per_input_mb=4),
    conda:
        ENV
    script:
        JOB


# A method's calls at the levels, and its every rejection set for the matched rows. One fit and one start serve both.
rule call:
    input:
        statistics="results/{dataset}/{contrast}/statistics.npz",
    output:
        calls="results/{dataset}/{contrast}/calls/{method}.npz",
        path="results/{dataset}/{contrast}/paths/{method}.npz",
    params:
        call="evaluation.methods.call",
        method=lambda wildcards: wildcards.method,
        options=procedure_options,
        levels=config["levels"],
        max_fdp=MAX_FDP,
    log:
        "logs/{dataset}/{contrast}/call-{method}.log",
    group:
        "scoring"
    threads: 1
    resources:
        **needs(15, mb_per_input_mb=20),
    conda:
        ENV
    script:
        JOB


rule score:
    input:
        statistics="results/{dataset}/{contrast}/statistics.npz",
        calls=per_method("calls"),
        paths=per_method("paths"),
    output:
        "results/{dataset}/{contrast}/scores.tsv",
    params:
        call="evaluation.scores.score",
        digits=6,
        levels=config["levels"],
        matched=config["matched_fdp"],
    log:
        "logs/{dataset}/{contrast}/score.log",
    group:
        "scoring"
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule table:
    input:
        scores=first_scores,
    output:
        tsv="results/{dataset}/table3.tsv",
        md="results/{dataset}/table3.md",
    params:
        call="evaluation.scores.write_table3",
        source=lambda wildcards: DATASETS[wildcards.dataset].get("source", wildcards.dataset),
    log:
        "logs/{dataset}/table.log",
    localrule: True
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule collect:
    input:
        prepared="results/{dataset}/prepared.h5ad",
        calls=all_calls,
    output:
        target="results/{dataset}/calls.h5ad",
    params:
        call="jobs.data.collect_calls",
    log:
        "logs/{dataset}/collect.log",
    threads: 1
    resources:
        **needs(10, mb_per_input_mb=4),
    conda:
        ENV
    script:
        JOB


rule z_figures:
    input:
        statistics="results/{dataset}/{contrast}/statistics.npz",
    output:
        histogram="results/{dataset}/{contrast}/figures/z-histogram.png",
        ratio="results/{dataset}/{contrast}/figures/likelihood-ratio.png",
    params:
        call="evaluation.figures.z_figures",
        options=procedure_options,
        level=config["levels"][0],
        title=title,
    log:
        "logs/{dataset}/{contrast}/z-figures.log",
    group:
        "scoring"
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule tp_against_fdp:
    input:
        paths=per_method("paths"),
    output:
        target="results/{dataset}/{contrast}/figures/tp-against-fdp.png",
    params:
        call="evaluation.figures.tp_against_fdp",
        max_fdp=MAX_FDP,
        title=title,
    log:
        "logs/{dataset}/{contrast}/tp-against-fdp.log",
    group:
        "scoring"
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB
