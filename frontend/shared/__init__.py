"""What the pages of every feature have in common."""
