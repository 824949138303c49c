"""A participant made of a person's own held-out recordings."""
