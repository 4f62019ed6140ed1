"""Raw array files, read from their makers' descriptions of the formats."""
