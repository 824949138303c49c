"""The plan, its grid, and what is recorded of a participant."""
