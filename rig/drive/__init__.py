"""Runs that move a robot, by hand, by keys or by a decoder."""
