"""Reading a matrix in blocks, and its scale."""
