"""Running a study: its plan, its participants, and how far each has come."""
