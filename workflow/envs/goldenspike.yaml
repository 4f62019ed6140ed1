# Used only with --sdm conda, from a checkout: ../.. is the checkout, seen from .snakemake/conda.
channels: [conda-forge]
dependencies:
  - python =3.12  # the newest Python often has no wheels of our dependencies yet
  - pip
  - pip: [../..]
