"""What a feature is: its symbols, its organism, and the sets that it belongs to."""
