"""What the rig writes to its disk: the EEG, and each run's log."""
