"""Reviewing a recording, and playing a stored run back."""
