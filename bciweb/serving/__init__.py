"""The web process: where it listens, what it refuses, and whether it is well."""
