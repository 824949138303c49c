"""Checking a study's stored files."""
