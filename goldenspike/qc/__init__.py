"""Doubts about samples. Each is worked out once, and stored with the analysis."""
