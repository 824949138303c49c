"""Scores and their statistics, from predictions alone. They know of no decoder."""
