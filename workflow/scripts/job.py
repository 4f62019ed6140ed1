from goldenspike.jobs import run

run(snakemake)
