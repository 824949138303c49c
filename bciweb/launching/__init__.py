"""Starting a laptop's processes, and keeping them running."""
