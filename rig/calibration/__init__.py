"""Calibration runs, which cue a participant and record labelled EEG."""
