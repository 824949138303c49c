"""Rehearsals that a worker does faster than real time: forecasts, and those of scripts."""
