"""The published baselines, which the papers' decoders are compared with."""
