"""From the samples' columns to a design and its contrasts."""
