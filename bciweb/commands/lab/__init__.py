"""Commands that run or look after an installation, or a rig of it."""
