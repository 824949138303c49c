"""The one way from MNE's readers to `Contents`."""
