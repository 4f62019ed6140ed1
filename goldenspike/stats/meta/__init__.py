"""Combining several studies, from each one's standardised effects and their standard errors."""
