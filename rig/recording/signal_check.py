"""Is each electrode giving usable EEG? Judged on the last few seconds.

Levels are medians over one-second segments, each with its offset and drift removed, so that an
offset, a blink or a clench is no fault.
"""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.channels import position_2d
from rig.sources.base import Chunk, SourceInfo
from rig.sources.rate import RateMeter
from robots.base import EEG_AGE_LIMIT_S

WINDOW_S = 4.0
FLAT_UV = 0.2
NOISY_FAST_UV = 40.0  # above 15 Hz, where blinks and alpha have little power
NOISY_SLOW_UV = 150.0  # 1 to 15 Hz, in the quietest quarter of the segments
MAINS_WARNING_UV = 20.0
MAINS_NOISY_UV = 50.0  # and several times what the other electrodes pick up
MAINS_NOISY_RATIO = 4.0
CLIPPED_SHARE = 0.05
# Full scale of BrainAmp at 0.1 and 0.5 µV a bit, OpenBCI Cyton and Unicorn.
RAILS_UV = (3276.8, 16_384.0, 187_500.0, 750_000.0)
_SPLIT_HZ = 15.0
_SPECTRUM_TOP_HZ = 100.0

Floats = NDArray[np.float64]


class SignalCheck:
    def __init__(self, info: SourceInfo) -> None:
        self._info = info
        self._second = max(round(info.rate_hz), 4)
        self._window = round(WINDOW_S * self._second)
        self._recent: deque[NDArray[np.float32]] = deque()
        self._n_recent = 0
        self._rate = RateMeter()
        self._gaps = self._gaps_reported = 0
        self._lost_s = 0.0
        self._newest_s: float | None = None
        self._is_fresh = False

    def push(self, chunk: Chunk) -> None:
        self._recent.append(chunk.eeg_uv[:, -self._window :])
        self._n_recent += self._recent[-1].shape[1]
        while self._n_recent - self._recent[0].shape[1] >= self._window:
            self._n_recent -= self._recent.popleft().shape[1]
        self._rate.push(chunk)
        if chunk.after_gap:
            self._count_gaps(chunk)
        self._newest_s = float(chunk.times_s[-1])
        self._is_fresh = True

    def report(self, *, is_starting: bool = False) -> dict[str, Any]:
        """`electrodes` and `spectrum` are empty until there is a second of signal.

        While a source `is_starting`, its silence is no fault.
        """
        report: dict[str, Any] = {
            "electrodes": [],
            "mains_hz": None,
            "mains_uv": None,
            "measured_rate_hz": self._rate.rate_hz and round(self._rate.rate_hz, 1),
            "gaps": self._gaps,
            "lost_s": round(self._lost_s, 2),
            "late_s": round(self._rate.late_s, 2),
            "spectrum": {"hz": [], "db": []},
            "warnings": self.rate_warnings(),
        }
        if not (self._is_fresh or is_starting):
            report["warnings"].append("No samples are arriving. Check the headset and its program.")
        if self._gaps > self._gaps_reported:
            report["warnings"].append("Samples are going missing. Bring the receiver closer.")
        if self._rate.late_s > EEG_AGE_LIMIT_S:
            report["warnings"].append(
                f"Samples came up to {self._rate.late_s:.1f} s late. They are kept, but a robot "
                f"holds while its EEG is over {EEG_AGE_LIMIT_S:g} s old. Close other programs on "
                "the headset's computer."
            )
        self._is_fresh, self._gaps_reported = False, self._gaps
        if self._n_recent >= self._second:
            self._judge(np.concatenate(self._recent, axis=1)[:, -self._window :], report)
        return report

    def rate_warnings(self) -> list[str]:
        measured_hz, stated_hz = self._rate.rate_hz, self._info.rate_hz
        if self._rate.is_near(stated_hz):
            return []
        return [
            f"{measured_hz:.1f} samples a second arrive, and the stream states {stated_hz:g}. "
            "Check the headset's link, and the rate set in its program."
        ]

    def _count_gaps(self, chunk: Chunk) -> None:
        lengths_s = [length_s for _, length_s in chunk.earlier_gaps]
        if chunk.lost_s:
            lengths_s.append(chunk.lost_s)
        elif not lengths_s:  # the stream was found again, or this is a replay
            waited_s = 0.0 if self._newest_s is None else float(chunk.times_s[0]) - self._newest_s
            lengths_s.append(max(waited_s - 1 / self._info.rate_hz, 0.0))
        self._gaps += len(lengths_s)
        self._lost_s += sum(lengths_s)

    def _judge(self, window: NDArray[np.float32], report: dict[str, Any]) -> None:
        is_broken = np.asarray(~np.isfinite(window).all(axis=1))
        samples = np.where(is_broken[:, np.newaxis], 0.0, window).astype(np.float64)
        hz = np.fft.rfftfreq(self._second, 1 / self._info.rate_hz).astype(np.float64)
        power = _segment_power(samples, self._second)  # channels × segments × hz
        typical = np.median(power, axis=1)
        mains_hz, mains_uv = _mains(hz, typical)
        is_signal = (hz >= 0.5) & ~_near_harmonic(hz, 50) & ~_near_harmonic(hz, 60)
        slow, fast = (
            power[:, :, is_signal & band].sum(axis=2) for band in (hz < _SPLIT_HZ, hz >= _SPLIT_HZ)
        )
        sd_uv = np.sqrt(np.median(slow + fast, axis=1))
        is_flat = np.hypot(sd_uv, mains_uv) < FLAT_UV
        is_live = ~is_flat
        usual_mains_uv = (
            float(np.quantile(mains_uv[is_live], 0.5, method="lower")) if is_live.any() else 0.0
        )
        is_noisy = (
            (np.median(fast, axis=1) > NOISY_FAST_UV**2)
            | (np.quantile(slow, 0.25, axis=1) > NOISY_SLOW_UV**2)
            | (mains_uv > max(MAINS_NOISY_UV, MAINS_NOISY_RATIO * usual_mains_uv))
        )
        statuses = np.select(
            [_is_saturated(samples), is_flat, is_noisy], ["saturated", "flat", "noisy"], "good"
        )
        for name, status, size in zip(self._info.channels, statuses, sd_uv, strict=True):
            x, y = position_2d(name) or (None, None)
            report["electrodes"].append(
                {"name": name, "status": str(status), "sd_uv": round(size, 1), "x": x, "y": y}
            )
        shown = (hz >= 0.5) & (hz <= _SPECTRUM_TOP_HZ)
        density = np.median(typical[is_live if is_live.any() else is_flat], axis=0) / hz[1]
        decibels = 10 * np.log10(np.maximum(density[shown], 1e-12))  # against 1 µV²/Hz
        report["spectrum"] = {"hz": hz[shown].round(2).tolist(), "db": decibels.round(1).tolist()}
        report["mains_hz"], report["mains_uv"] = mains_hz, round(usual_mains_uv, 1)

        warnings = report["warnings"]
        if usual_mains_uv > MAINS_WARNING_UV:
            warnings.append(
                f"Mains noise is strong: {usual_mains_uv:.0f} µV at {mains_hz} Hz. Check the "
                "ground and reference electrodes, and move away from chargers and cables."
            )
        if is_broken.any():
            names = ", ".join(np.array(self._info.channels)[is_broken])
            warnings.append(f"{names}: some values are not numbers. Check the headset's program.")
        if is_flat.all() and np.median(sd_uv) > 1e-8:
            warnings.append(
                "The signal moves, but is far too small for microvolts. Set the unit to V or mV "
                "in the channel map."
            )


def _segment_power(samples: Floats, length: int) -> Floats:
    """µV² in each frequency bin, for half-overlapping segments that end at the newest sample."""
    views = np.lib.stride_tricks.sliding_window_view(samples, length, axis=1)
    segments = views[:, :: -(length // 2)]
    segments = segments - segments.mean(axis=2, keepdims=True)
    ramp = np.linspace(-1, 1, length)
    segments -= (segments * ramp).sum(axis=2, keepdims=True) * (ramp / (ramp**2).sum())
    taper = np.hanning(length + 1)[:-1]
    power: Floats = np.abs(np.fft.rfft(segments * taper)) ** 2 * 2 / (length * (taper**2).sum())
    return power


def _near_harmonic(hz: Floats, mains_hz: int) -> NDArray[np.bool_]:
    return np.abs(hz - np.maximum(np.rint(hz / mains_hz), 1) * mains_hz) <= 2


def _mains(hz: Floats, power: Floats) -> tuple[int | None, Floats]:
    """The mains frequency, if a peak stands out at 50 or 60 Hz, and its RMS in each channel."""
    found: tuple[int | None, Floats] = None, np.zeros(len(power))
    for mains_hz in (50, 60):
        distance = np.abs(hz - mains_hz)
        peak, beside = distance <= 1.5, (distance > 2.5) & (distance <= 6.5)
        if not peak.any() or not beside.any():
            continue
        height = power[:, peak].sum(axis=1)
        background = np.median(power[:, beside], axis=1) * peak.sum()
        excess = np.maximum(height - background, 0.0)
        stands_out = np.median(height - 4 * background) > 0 or (height > 30 * background).any()
        if stands_out and excess.sum() > (found[1] ** 2).sum():
            found = mains_hz, np.sqrt(excess)
    return found


def _is_saturated(samples: Floats) -> NDArray[np.bool_]:
    """Stuck at an amplifier's full scale, or swinging widely into a level that it cannot pass."""
    low, high = samples.min(axis=1, keepdims=True), samples.max(axis=1, keepdims=True)
    stays = (samples[:, 1:] == samples[:, :-1]) & ((samples == low) | (samples == high))[:, 1:]
    reach = np.maximum(-low, high)
    is_at_rail = (np.abs(reach / RAILS_UV - 1) < 0.002).any(axis=1)
    swings = (high - low)[:, 0] > 200
    saturated: NDArray[np.bool_] = (stays.mean(axis=1) > CLIPPED_SHARE) & (is_at_rail | swings)
    return saturated
