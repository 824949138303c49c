"""Stored files and the database beneath them, whichever machines share them."""
