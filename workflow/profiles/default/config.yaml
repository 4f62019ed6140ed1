rerun-incomplete: true
keep-going: true  # one study that fails doesn't cost the others their results
scheduler: greedy  # the default starts a solver for each round of jobs
