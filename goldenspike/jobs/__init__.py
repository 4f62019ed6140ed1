"""What the command line and the workflow run: a request in, files out."""
