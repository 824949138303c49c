"""Accounts, their passwords and API tokens, and who belongs to a study."""
