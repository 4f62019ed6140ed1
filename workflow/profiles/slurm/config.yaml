# snakemake --workflow-profile slurm, with the extra `slurm` installed. docs/workflow.md has the details.
executor: slurm
jobs: 100
cores: 2  # of one Slurm job: the tiny jobs in a group share them
local-cores: 2
group-components: [paper=10]
retries: 1  # with twice the memory and time
latency-wait: 60
rerun-incomplete: true
keep-going: true  # one study that fails doesn't cost the others their results
