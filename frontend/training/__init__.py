"""Training a model, and reading its score."""
