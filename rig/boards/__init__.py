"""EEG straight from a BrainFlow board, whose native code runs in a process of its own."""
