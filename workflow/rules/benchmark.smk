VALIDITY_PARTS = ["fdr", "covariate", "power", "shared-shift", "diagnostic"]


rule benchmark:
    input:
        "results/benchmark/benchmark.md",


rule benchmark_dataset:
    input:
        files=benchmark_files,
    output:
        target="results/benchmark/parts/{source}.tsv",
    params:
        call="evaluation.benchmark.run",
        source=lambda wildcards: wildcards.source,
        methods=METHODS,
        levels=config["levels"],
        matched=config["matched_fdp"],
    log:
        "logs/benchmark/{source}.log",
    threads: 1
    resources:
        **needs(10),
    conda:
        ENV
    script:
        JOB


rule benchmark_table:
    input:
        parts=expand("results/benchmark/parts/{source}.tsv", source=PUBLIC),
    output:
        tsv="results/benchmark/benchmark.tsv",
        md="results/benchmark/benchmark.md",
    params:
        call="evaluation.benchmark.summarise",
    log:
        "logs/benchmark/table.log",
    localrule: True
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule validity:
    input:
        expand("results/validity/{part}.tsv", part=VALIDITY_PARTS),


rule validity_part:
    output:
        "results/validity/{part}.tsv",
    params:
        call="evaluation.validity.simulate_part",
        digits=7,
        part=lambda wildcards: wildcards.part,
        points=CURVE_POINTS,
        n=PAPER["cases"]["n"],
        replicates=PAPER["cases"]["replicates"],
        **SHARED,
    log:
        "logs/validity/{part}.log",
    threads: 1
    resources:
        **needs(60),
    conda:
        ENV
    script:
        JOB
