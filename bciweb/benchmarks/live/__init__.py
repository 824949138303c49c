"""Latency and load while a run is live."""
