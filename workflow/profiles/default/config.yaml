rerun-incomplete: true
keep-going: true  # one study that fails doesn't cost the others their results
