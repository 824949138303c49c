"""What the scores of decoders and of robots' tasks share."""

import math

Z_95 = 1.959964


def wilson_interval(successes: float, count: float) -> tuple[float, float]:
    """Wilson's 95% interval for a rate. The rig needs it in a run, so it does not load SciPy."""
    pull = Z_95**2
    middle = successes + pull / 2
    half = Z_95 * math.sqrt(successes * (count - successes) / count + pull / 4)
    return max((middle - half) / (count + pull), 0.0), min((middle + half) / (count + pull), 1.0)
