"""The paper's tables and figures, and benchmarks on known truth. No analysis needs any of it."""
