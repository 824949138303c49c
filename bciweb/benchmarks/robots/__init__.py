"""Tasks in closed loop, and how soon a robot halts."""
