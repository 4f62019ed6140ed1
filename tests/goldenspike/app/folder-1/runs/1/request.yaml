datasets:
  study:
    matrix: inputs/simulated-matrix.tsv
    samples: inputs/simulated-samples.csv
    drop:
    - sample=control_1
    contrasts:
      de:
        groupby: condition
        group: treated
        reference: control
        covariates:
        - C(batch)
        preset: recommended
