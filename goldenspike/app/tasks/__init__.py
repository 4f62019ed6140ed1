"""What the worker process does. Only these modules load the heavy libraries."""
