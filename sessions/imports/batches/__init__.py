"""Importing a whole study: its files arrive, are surveyed, and become what the user confirms."""
