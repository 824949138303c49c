"""From raw samples to the signal that a decoder sees: causal, and the same live and offline."""
