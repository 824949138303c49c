"""The command-line options that several commands and benchmarks share."""
