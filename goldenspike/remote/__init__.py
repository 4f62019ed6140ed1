"""Downloads, the cache, and GEO's addresses."""
