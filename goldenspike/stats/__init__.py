"""The line from a matrix to a table: design, fit, contrast, variance, table. One file a stage, on arrays."""
