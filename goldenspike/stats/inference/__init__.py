"""From a fit to effects, their variances, and tests."""
