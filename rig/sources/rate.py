"""How many samples a second really arrive, and how late."""

from collections import deque

from rig.sources.base import Chunk

_RATE_TOLERANCE = 0.02  # a measured rate further than this from the stated one gets a warning
_WINDOW_S = 10.0
_POINT_EVERY_S = 0.25
_ROUGHEST_S = 0.3


class RateMeter:
    """Over the last ten seconds, gaps included."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, int, float]] = deque()  # time, count, lateness
        self._newest = (0.0, 0)

    def push(self, chunk: Chunk) -> None:
        stamps_s = chunk.times_s if chunk.stamps_s is None else chunk.stamps_s
        time_s, points = float(stamps_s[-1]), self._points
        if points and time_s < points[-1][0] - 1.0:  # the sender's clock was set anew
            points.clear()
        self._newest = time_s, self._newest[1] + len(stamps_s)
        if not points or time_s - points[-1][0] >= _POINT_EVERY_S:
            points.append((*self._newest, 0.0))
        points[-1] = (*points[-1][:2], max(points[-1][2], chunk.late_s))
        while len(points) > 1 and time_s - points[1][0] >= _WINDOW_S:
            points.popleft()

    @property
    def late_s(self) -> float:
        """The most that any sample was late."""
        return max((late_s for _, _, late_s in self._points), default=0.0)

    def is_near(self, stated_hz: float) -> bool:
        """The first times of a bursty sender are rough, which is no fault of its rate."""
        if (rate_hz := self.rate_hz) is None:
            return True
        doubt = min(self.late_s, _ROUGHEST_S) / (self._newest[0] - self._points[0][0])
        return abs(rate_hz / stated_hz - 1) <= _RATE_TOLERANCE + doubt

    @property
    def rate_hz(self) -> float | None:
        """None until there is a second of signal."""
        if not self._points:
            return None
        (first_s, first_count, _), (last_s, last_count) = self._points[0], self._newest
        return (last_count - first_count) / (last_s - first_s) if last_s - first_s >= 1 else None
