"""One module a subcommand, with `add_arguments`, `run` and, for a summary, `describe(result)`."""
