"""Sample sheets, and matching their ids to a matrix."""
