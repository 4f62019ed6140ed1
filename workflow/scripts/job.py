from goldenspike.jobs.workflow import run_job
from goldenspike.support.process import run_and_exit

run_and_exit(lambda: run_job(snakemake))
