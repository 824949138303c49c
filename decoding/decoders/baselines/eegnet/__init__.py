"""`eegnet`: EEGNet."""
