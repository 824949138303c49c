"""Sending files in pieces, whatever they are for."""
