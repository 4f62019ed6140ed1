"""Reading files."""

from goldenspike.io.arrays.cel import Cel, read_cel
from goldenspike.io.reader import read

__all__ = ["Cel", "read", "read_cel"]
