"""Recordings out: a file at a time, or a data set. Samples pass through in blocks."""
