"""The car's tasks: steer, commands and course."""
