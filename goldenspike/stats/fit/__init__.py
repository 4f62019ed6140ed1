"""Least squares for every feature, with weights and blocks."""
