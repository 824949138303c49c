"""Velocity profiles: what a decoder of velocities learns from cued directions."""
