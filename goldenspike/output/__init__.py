"""Wording and writing what is stored."""

from goldenspike.output.files import write_results

__all__ = ["write_results"]
