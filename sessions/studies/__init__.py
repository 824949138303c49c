"""Studies, their subjects, sessions and protocols, consent, and the audit log."""
