"""Backups, which also carry an installation from one database and store to another."""
