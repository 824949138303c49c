"""What calibration runs and drives share: the EEG, the frames for browsers and the threads."""
