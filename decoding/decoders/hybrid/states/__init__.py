"""State recognition: rest, clench, gaze or imagery."""
