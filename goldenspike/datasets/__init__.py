"""Data sets. Each spike-in has `obs["condition"]` and a boolean `var["truth"]`."""

from goldenspike.datasets.public import golden_spike, latin_square, leukaemia, ups1
from goldenspike.datasets.simulated import simulated_spike_in
from goldenspike.remote.fetch import DataUnavailable

__all__ = ["DataUnavailable", "golden_spike", "latin_square", "leukaemia", "simulated_spike_in", "ups1"]
