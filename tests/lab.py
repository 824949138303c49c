"""The real `bciweb serve`, on a free port and a temporary data folder."""

from bciweb.benchmarks.harness.lab import Lab

__all__ = ["Lab"]
