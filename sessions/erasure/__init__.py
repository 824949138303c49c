"""Deleting rows with all that came from them, and erasing a subject who withdraws."""
