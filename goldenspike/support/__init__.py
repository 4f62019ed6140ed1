"""Small helpers that know nothing of expression data."""
