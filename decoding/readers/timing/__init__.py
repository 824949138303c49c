"""One account of time, for files and streams: a gap is a broken counter, or lateness that never
comes back."""

from decoding.readers.timing.clock import Clock, gap_warnings
from decoding.readers.timing.counter import counter_steps, names_a_counter

__all__ = ["Clock", "counter_steps", "gap_warnings", "names_a_counter"]
