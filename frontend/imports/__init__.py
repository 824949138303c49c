"""Bringing in a whole study at once."""
