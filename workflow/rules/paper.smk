PAPER = config["paper"]
SHARED = {"q": PAPER["q"], "seed": PAPER["seed"]}
PAPER_TABLES = expand("results/paper/{name}.tsv", name=["table1", "table2"])
PAPER_FIGURES = ["figure1", "figure2", "s-curves", "convergence"]
PAPER_FIGURES += sorted({f"case-{curve['case']}" for curve in PAPER["curves"]})


rule paper:
    input:
        PAPER_TABLES,
        "results/paper/oracles.tsv",
        expand("results/paper/{name}.png", name=PAPER_FIGURES),


rule paper_tables:
    input:
        PAPER_TABLES,


rule table1:
    output:
        "results/paper/table1.tsv",
    params:
        call="evaluation.paper.table1",
        digits=7,
        arguments=PAPER["table1"] | SHARED,
    log:
        "logs/paper/table1.log",
    group:
        "paper"
    threads: 1
    resources:
        **needs(10),
    conda:
        ENV
    script:
        JOB


rule table2:
    output:
        "results/paper/table2.tsv",
    params:
        call="evaluation.paper.table2",
        digits=7,
        arguments=PAPER["table2"] | {"seed": PAPER["seed"]},
    log:
        "logs/paper/table2.log",
    group:
        "paper"
    threads: 1
    resources:
        **needs(10),
    conda:
        ENV
    script:
        JOB


rule oracles:
    output:
        "results/paper/oracles.tsv",
    params:
        call="evaluation.paper.oracle_table",
        digits=7,
        arguments={"q": PAPER["q"]},
    log:
        "logs/paper/oracles.log",
    group:
        "paper"
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule convergence:
    output:
        "results/paper/convergence.tsv",
    params:
        call="evaluation.paper.convergence",
        digits=7,
        arguments=PAPER["convergence"] | SHARED,
    log:
        "logs/paper/convergence.log",
    group:
        "paper"
    threads: 1
    resources:
        **needs(10),
    conda:
        ENV
    script:
        JOB


# One job for each point, so that an interrupted run loses little.
rule case_point:
    output:
        "results/paper/points/{case}_{beta}_{value}.tsv",
    params:
        call="evaluation.paper.case",
        digits=7,
        arguments=point_arguments,
    log:
        "logs/paper/points/{case}_{beta}_{value}.log",
    group:
        "points"
    threads: 1
    resources:
        **needs(10, mb=500),
    conda:
        ENV
    script:
        JOB


# It also ties a curve's points into one cluster job.
rule curve:
    input:
        sources=curve_points,
    output:
        target="results/paper/curves/{case}_{beta}.tsv",
    params:
        call="tables.concatenate",
    log:
        "logs/paper/curves/{case}_{beta}.log",
    group:
        "points"
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule cases:
    input:
        sources=sorted({f"results/paper/curves/{case}_{beta:g}.tsv" for case, beta, _ in CURVE_POINTS}),
    output:
        target="results/paper/cases.tsv",
    params:
        call="tables.concatenate",
    log:
        "logs/paper/cases.log",
    localrule: True
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule figure1:
    input:
        statistics=spike_in_statistics,
    output:
        target="results/paper/figure1.png",
    params:
        call="evaluation.paper_figures.likelihood_ratios",
    log:
        "logs/paper/figure1-figure.log",
    localrule: True
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule figure2:
    output:
        target="results/paper/figure2.png",
    params:
        call="evaluation.paper_figures.inverse_lfdr",
        arguments={"n": PAPER["table1"]["n"], "seed": PAPER["seed"]},
    log:
        "logs/paper/figure2-figure.log",
    group:
        "paper"
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule s_curves:
    output:
        target="results/paper/s-curves.png",
    params:
        call="evaluation.paper_figures.slack_curves",
        arguments={"q": PAPER["q"]},
    log:
        "logs/paper/s-curves-figure.log",
    group:
        "paper"
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule convergence_figure:
    input:
        table_file="results/paper/convergence.tsv",
    output:
        target="results/paper/convergence.png",
    params:
        call="evaluation.paper_figures.convergence",
    log:
        "logs/paper/convergence-figure.log",
    group:
        "paper"
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB


rule case_figure:
    input:
        cases="results/paper/cases.tsv",
    output:
        target="results/paper/case-{case}.png",
    params:
        call="evaluation.paper_figures.case_curves",
        arguments=lambda wildcards: {"case": wildcards.case, "q": PAPER["q"]},
    log:
        "logs/paper/case-{case}-figure.log",
    localrule: True
    threads: 1
    resources:
        **needs(5),
    conda:
        ENV
    script:
        JOB
