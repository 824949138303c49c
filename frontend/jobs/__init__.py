"""Queued work: its list, its progress, cancelling and retrying."""
