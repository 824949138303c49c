"""Text tables of samples, such as CSV."""
