"""The gaze branch: saccade detection, and the direction of a look."""
