"""Rigs, and the live runs that they carry out."""
