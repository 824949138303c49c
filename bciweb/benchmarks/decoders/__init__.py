"""Accuracy and speed of the decoders, and the simulated participant."""
