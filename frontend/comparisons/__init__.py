"""Comparing decoders on the same folds."""
