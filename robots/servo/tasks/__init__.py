"""The servo arm's task: sequence."""
