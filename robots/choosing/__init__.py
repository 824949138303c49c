"""The task `choose`, which runs on the arms and the car."""
