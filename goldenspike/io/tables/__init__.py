"""Bytes to cells: compression, encoding, separator, numbers, and the containers of Excel and R."""
