"""Signing in, accounts, API tokens and the audit log."""
