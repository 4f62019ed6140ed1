"""A folder or an archive with one file of counts for each sample."""
