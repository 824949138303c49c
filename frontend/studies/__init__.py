"""Studies, with their members, subjects and protocols."""
