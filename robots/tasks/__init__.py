"""The bases of tasks, which turn decisions into motion. Each robot's folder has its own tasks."""
