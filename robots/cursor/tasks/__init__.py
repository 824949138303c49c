"""The task with four targets, and what every task with a cursor shares."""
