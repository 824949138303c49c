"""Pages, uploads and faults of a running installation."""
