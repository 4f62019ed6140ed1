from goldenspike.jobs import run
from goldenspike.support.process import run_and_exit

run_and_exit(lambda: run(snakemake))
