"""A person, their ongoing activity and their behaviour, summed at the electrodes."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from common.errors import InputError
from decoding.recording import Samples
from decoding.simulation import parameters as p
from decoding.simulation.behaviour import Behaviour
from decoding.simulation.intent import MOST_SKILL
from decoding.simulation.ongoing import Ongoing
from decoding.simulation.person import Person
from decoding.simulation.variants import USUAL, VARIANTS, AcCoupled

_RATES_HZ = (64, 5000)


class Body:
    """Any stretch can be rendered at any time, and is the same until an earlier intent is added."""

    def __init__(
        self,
        montage: Sequence[str],
        rate_hz: float,
        skill: float,
        seed: int,
        session: int,
        variant: str = USUAL,
    ) -> None:
        check_simulable(montage, rate_hz, skill, seed, session)
        if variant not in VARIANTS:
            raise InputError(
                f"There is no variant {variant!r}. Choose one of: {', '.join(VARIANTS)}."
            )
        traits = variant.split("-")
        self.render = AcCoupled(self._render, rate_hz) if "ac" in traits else self._render
        self._rate_hz = rate_hz
        self._person = person = Person(montage, int(seed), int(session))
        self._skill = skill * person.aptitude
        self._ongoing = Ongoing(person, rate_hz)
        self._map = np.hstack(
            [
                person.motor_map,
                person.movement_map,
                person.velocity_map,
                person.gaze_map,
                person.jaw_map,
            ]
        )
        self.behaviour = Behaviour(person, quick_looks="quick" in traits)

    def _render(self, start: int, stop: int) -> Samples:
        eeg_uv = np.empty((self._person.n_electrodes, max(stop - start, 0)), dtype=np.float32)
        n, first = self._ongoing.block_samples, start
        while first < stop:
            last = min(stop, (first // n + 1) * n)
            self._render_within_block(first, last, eeg_uv[:, first - start : last - start])
            first = last
        return eeg_uv

    def _render_within_block(self, start: int, stop: int, out: Samples) -> None:
        index, offset = divmod(start, self._ongoing.block_samples)
        block, part = self._ongoing.block(index), slice(offset, offset + stop - start)
        drives = self.behaviour.drives(np.arange(start, stop) / self._rate_hz)
        # The only place where skill acts.
        brain = self._skill * block.attention[:, part].astype(float)
        depth = brain * drives.depth
        tension = drives.clench + p.TWITCH_SHARE * block.twitch[:, part]
        jaw_uv = p.JAW_TONE_UV + self._person.clench_uv * tension
        sources = np.vstack(
            [
                block.motor[:, part] * (np.exp(-np.maximum(depth, 0)) - np.minimum(depth, 0)),
                brain * drives.movement,
                brain * drives.velocity,
                drives.gaze_deg,
                block.jaw[:, part] * jaw_uv.repeat(len(p.JAW_SITES[0]), axis=0),
            ]
        )
        # In double precision, so that rounding does not depend on the size of the chunk.
        np.add(self._map @ sources, block.eeg_uv[:, part], out=out, casting="same_kind")


def check_simulable(
    montage: Sequence[str], rate_hz: float, skill: float, seed: int, session: int
) -> None:
    if isinstance(montage, str) or not len(montage):
        raise InputError("The montage has no electrodes. Give a list of names, such as C3, Cz, C4.")
    if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
        raise InputError(
            f"EEG cannot be simulated at {rate_hz:g} Hz. "
            f"Choose a rate from {_RATES_HZ[0]} to {_RATES_HZ[1]} Hz."
        )
    if not 0 <= skill <= MOST_SKILL:
        raise InputError(f"The skill cannot be {skill:g}. Choose one from 0 to {MOST_SKILL:g}.")
    for name, number in (("seed", seed), ("session", session)):
        if not isinstance(number, Integral) or number < 0:
            raise InputError(f"The {name} cannot be {number!r}. Give a whole number from 0 up.")
