"""The browser app: a thin layer over jobs/. The server loads no heavy library; a worker process does the work."""
