"""A clench, from its power above 30 Hz against the signal's own recent level."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decoding.dataset import Trial
from decoding.decoders.base import Array, Tensors
from decoding.preprocessing.filters import Butterworth, Cascade, Notch

BAND_HZ = (30.0, 110.0)
MAINS_HZ = (50, 50, 60, 60, 100, 120)  # dry electrodes can hum at several times a clench's size
NOTCH_WIDTH_HZ = 4.0
BLOCK_S = 0.02
HALF = 3  # blocks. Two halves in a row must be loud, which the click of a step never is
SETTLING = 12  # blocks before anything is judged
LEVEL_EVERY, LEVELS_KEPT, LEVEL_QUANTILE = 6, 125, 0.4  # 15 s of the recent past
LEAST_RATIO, MOST_RATIO = 2.5, 5.0  # of the threshold to that level
SHARE_OF_CLENCH, MOST_UV = 0.35, 22.0  # the threshold, where those ratios allow
RELEASE = 0.8  # of the threshold
LETTING_GO_S, AFTER_TWITCH = 0.3, 0.45  # a muscle lets go unevenly, by up to this of its peak
SHORTEST_S, LONGEST_S = 0.3, 10.0  # what lasts longer is taken for the signal's new level
FEWEST_FOR_TWO = 5  # with this many channels, a single one cannot make a clench
# A weak clench shows on one side, and under the noise that a reference adds to every channel. So
# each channel is also heard against the others' median, where one alone is enough.
WEAK_SHARE, WEAK_MOST_UV, WEAK_RATIO = 0.18, 14.0, 2.3  # as above, for the loudest channel
WEAK_DIP, WEAK_BLOCKS = 0.65, 3  # either half may fall to this share, and it must last longer
WEAK_AFTER_S = 1.0  # the last clench, whose muscle is still letting go
RESTLESS_QUANTILE, RESTLESS_RATIO = 0.9, 1.8  # a channel that often flares must do more
FEWEST_FOR_MEDIAN = 4
LEAD_S = 2.0
UNHEARD_OF_UV = 1e9  # for a model without a clench, which no noise can hide


@dataclass(frozen=True)
class Jaw:
    sample: int
    clenched: bool


@dataclass(frozen=True)
class Din:
    """Noise has raised the threshold above this person's clench, or has fallen again."""

    sample: int
    drowns: bool


class _Powers:
    """Each channel's mean square in the band, block by block: as it is, and against the rest."""

    def __init__(self, rate_hz: float) -> None:
        band = Butterworth(BAND_HZ[0], min(BAND_HZ[1], 0.48 * rate_hz))
        notches = (Notch(hz, hz / NOTCH_WIDTH_HZ) for hz in MAINS_HZ)
        self._filter = Cascade((band, *notches)).start(rate_hz)
        self.block = max(round(BLOCK_S * rate_hz), 2)
        self._left: Array | None = None

    def __call__(self, samples_uv: Array) -> Array:
        """Blocks × 2 × channels."""
        fresh = self._filter(samples_uv)
        held = fresh if self._left is None else np.hstack([self._left, fresh])
        whole = held.shape[1] // self.block
        self._left = held[:, whole * self.block :]
        blocks = held[:, : whole * self.block].reshape(len(held), whole, self.block)
        own = blocks - np.median(blocks, axis=0) if len(held) >= FEWEST_FOR_MEDIAN else blocks
        return np.square([blocks, own]).mean(axis=3).transpose(2, 0, 1)


class ClenchDetector:
    def __init__(self, tensors: Tensors, rate_hz: float) -> None:
        self._powers = _Powers(rate_hz)
        self._block_s = self._powers.block / rate_hz
        self._least_level_uv, self._wanted_uv, self._least_ratio = tensors["limits"].tolist()
        self._clench_power = np.square(tensors["clench_uv"])
        self._weak_uv = float(tensors.get("weak_uv", [UNHEARD_OF_UV])[0])
        self._weak = False  # whether the present clench has shown in no other way
        self._own_blocks = 0  # for which a channel has stood out from the rest
        self._drowned = False
        self._recent: Array | None = None
        self._levels: deque[Array] = deque(maxlen=LEVELS_KEPT)
        self._limits: Array | None = None  # 2 × channels: the thresholds, as powers
        self._count = 0  # of blocks
        self._began: int | None = None
        self._peak: Array | float = 0.0  # the newest clench's power
        self._loud_at = 0  # its last block

    def push(self, samples_uv: Array) -> list[Jaw | Din]:
        """Each start and end of a clench or a din. `sample` counts from the first ever pushed."""
        fresh = self._powers(samples_uv)
        if not len(fresh):
            return []
        if self._recent is None:
            self._recent = np.repeat(fresh[:1], 2 * HALF - 1, axis=0)
        held = np.concatenate([self._recent, fresh])
        self._recent = held[1 - 2 * HALF :]
        halves = np.mean([held[at : len(held) - HALF + 1 + at] for at in range(HALF)], axis=0)
        older, newer = halves[:-HALF], halves[HALF:]
        changes: list[Jaw | Din] = []
        for both, mean in zip(np.minimum(older, newer), (older + newer) / 2, strict=True):
            self._count += 1
            if self._began is not None:
                self._peak = np.maximum(self._peak if self._loud_at > self._began else 0, mean)
                self._loud_at = self._count
            if self._changes(both, mean):
                self._began = self._count if self._began is None else None
                changes.append(Jaw(self._count * self._powers.block - 1, self._began is not None))
            if self._count >= SETTLING and self._count % LEVEL_EVERY == 0:
                self._follow(mean)
                if self._drowns() != self._drowned:
                    self._drowned = not self._drowned
                    changes.append(Din(self._count * self._powers.block - 1, self._drowned))
        return changes

    @property
    def _held_s(self) -> float:
        return 0.0 if self._began is None else (self._count - self._began) * self._block_s

    def _changes(self, both: Array, mean: Array) -> bool:
        if self._limits is None:
            return False
        needed, limits = _channels_needed(both.shape[1]), self._limits
        kept = mean > RELEASE**2 * limits
        if self._began is None:
            since_s = (self._count - self._loud_at) * self._block_s
            if since_s < LETTING_GO_S:
                limits = np.maximum(limits, AFTER_TWITCH**2 * self._peak)
            self._weak = bool(np.count_nonzero(both[0] > limits[0]) < needed)
            stands_out = (mean[1] > limits[1]) & (both[1] > WEAK_DIP**2 * mean[1])
            self._own_blocks = self._own_blocks + 1 if stands_out.any() else 0
            return not self._weak or (self._own_blocks >= WEAK_BLOCKS and since_s > WEAK_AFTER_S)
        self._weak &= bool(np.count_nonzero(both[0] > limits[0]) < needed)
        still = np.count_nonzero(kept[0]) >= needed or (mean[0] > limits[0]).any()
        return not (still or (self._weak and kept[1].any())) and self._held_s >= SHORTEST_S

    def _drowns(self) -> bool:
        assert self._limits is not None, "the level has been followed"
        above = np.count_nonzero(self._clench_power > self._limits[0])
        return bool(above < _channels_needed(len(self._clench_power)))

    def _follow(self, power: Array) -> None:
        if self._began is not None and self._held_s < LONGEST_S:
            return
        self._levels.append(power)
        ranks = [int(share * len(self._levels)) for share in (LEVEL_QUANTILE, RESTLESS_QUANTILE)]
        usual = np.sort(self._levels, axis=0)[ranks]
        (level_uv, own_uv), (_, flare_uv) = np.maximum(np.sqrt(usual), self._least_level_uv)
        lowest_uv, highest_uv = self._least_ratio * level_uv, MOST_RATIO * level_uv
        plain_uv = np.minimum(np.maximum(self._wanted_uv, lowest_uv), highest_uv)
        weak_uv = np.maximum(WEAK_RATIO * own_uv, RESTLESS_RATIO * flare_uv)
        self._limits = np.square([plain_uv, np.maximum(self._weak_uv, weak_uv)])


def fit_clench(
    clenches: Sequence[Trial], others: Sequence[Trial], channels: Sequence[str]
) -> tuple[Tensors, float]:
    """The detector's limits, and the share of these clenches that it then finds."""
    calm = [_sizes_uv(trial, channels)[0] for trial in others[:: len(others) // 30 + 1]]
    sizes = [_sizes_uv(trial, channels) for trial in clenches]
    level_uv = np.median(calm or [usual for usual, _ in sizes], axis=0)
    least_level_uv = 0.05 * np.median(level_uv) + 1e-6
    wanted_uv, least_ratio, weak_uv = MOST_UV, LEAST_RATIO, UNHEARD_OF_UV
    clench_uv = np.full(len(channels), UNHEARD_OF_UV)
    if sizes:
        loud_uv, rank = np.array([loud for _, loud in sizes]), -_channels_needed(len(channels))
        clench_uv = np.median(loud_uv, axis=0)
        wanted_uv = min(SHARE_OF_CLENCH * np.median(np.sort(loud_uv)[:, rank]), MOST_UV)
        weak_uv = min(WEAK_SHARE * np.median(loud_uv.max(axis=1)), WEAK_MOST_UV)
        ratio = np.median(np.sort(loud_uv / np.maximum(level_uv, least_level_uv))[:, rank])
        least_ratio = float(np.clip(0.5 * ratio, 2.0, LEAST_RATIO))  # for a weak clench
    tensors = {"limits": np.array([least_level_uv, wanted_uv, least_ratio]), "clench_uv": clench_uv}
    tensors["weak_uv"] = np.array([weak_uv])
    found = [_finds(tensors, trial, channels) for trial in clenches]
    return tensors, float(np.mean(found or [True]))


def _channels_needed(n_channels: int) -> int:
    return 2 if n_channels >= FEWEST_FOR_TWO else 1


def _with_lead(trial: Trial, channels: Sequence[str]) -> Array:
    """The trial's samples, and what there is of unbroken signal just before its cue."""
    recording, window = trial.window.recording, trial.window
    first = max(start for start, _ in recording.stretches() if start <= window.start)
    lead = min(round((trial.onset_s - LEAD_S) * recording.rate_hz), window.start)
    samples = recording.read(channels, max(first, lead), window.stop).astype(np.float64)
    broken = np.flatnonzero(~np.isfinite(samples).all(axis=0))
    return samples[:, broken[-1] + 1 :] if len(broken) else samples


def _sizes_uv(trial: Trial, channels: Sequence[str]) -> tuple[Array, Array]:
    """Each channel's size in the band: in the trial's calm parts, and in its loudest."""
    powers = _Powers(trial.window.recording.rate_hz)(_with_lead(trial, channels))[SETTLING:, 0]
    spans = np.array_split(powers, max(len(powers) // (2 * HALF), 1))
    calm, loud = np.sqrt(np.quantile([span.mean(axis=0) for span in spans], (0.25, 0.9), axis=0))
    return calm, loud


def _finds(tensors: Tensors, trial: Trial, channels: Sequence[str]) -> bool:
    detector = ClenchDetector(tensors, trial.window.recording.rate_hz)
    return any(isinstance(one, Jaw) for one in detector.push(_with_lead(trial, channels)))
