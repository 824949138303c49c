"""Shared control: what the robot infers of the goal. Nothing here is told the wanted one."""
