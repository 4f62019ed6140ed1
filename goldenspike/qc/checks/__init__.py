"""The checks, a file each. A new one is a module with a `CHECKER`, listed here and in record/checklist.py."""

from goldenspike.qc.checks import (
    confounding,
    coverage,
    duplicates,
    labels,
    normalisation,
    quality,
    replicates,
    sex,
    variances,
)

CHECKERS = [
    module.CHECKER
    for module in (
        replicates,
        labels,
        duplicates,
        quality,
        confounding,
        variances,
        normalisation,
        sex,
        coverage,
    )
]
