"""The simulated participant, live: intents go in and EEG comes out."""

import threading
from collections.abc import Sequence

from decoding.recording import Samples
from decoding.simulation.body import Body
from decoding.simulation.intent import DEFAULT_SKILL, Intent
from decoding.simulation.variants import USUAL


class Participant:
    """A simulated person, live. Their clock is the samples generated.

    One thread may call `intend` while another calls `generate`.

    Parameters
    ----------
    montage : sequence of str
        The electrodes, by their 10-05 names.
    rate_hz : float
        Samples per second.
    skill : float
        How strongly the brain responds, from 0 (not at all) to 3. 1 is a typical person.
    seed : int
        Picks the person.
    session : int
        Picks the day.
    variant : {"usual", "ac", "quick", "ac-quick"}
        A harder case: an AC-coupled headset, looks that last 0.4 to 0.8 s, or both.
    """

    def __init__(
        self,
        montage: Sequence[str],
        rate_hz: float,
        *,
        skill: float = DEFAULT_SKILL,
        seed: int = 0,
        session: int = 0,
        variant: str = USUAL,
    ) -> None:
        self._body = Body(montage, rate_hz, skill, seed, session, variant)
        self.montage = tuple(montage)
        self.rate_hz = float(rate_hz)
        self.skill, self.seed, self.session = skill, seed, session
        self._sample = 0
        self._lock = threading.Lock()
        self._body.render(0, 1)  # so that the first live call has nothing left to import

    def intend(self, intent: Intent) -> None:
        """Takes effect after a human delay, and holds until the next intent."""
        with self._lock:
            self._body.behaviour.intend(intent, self._sample / self.rate_hz)

    @property
    def acting_from_s(self) -> float:
        """When the newest action starts, from the first sample: for timing a decoder against."""
        with self._lock:
            return self._body.behaviour.acting_from_s

    def generate(self, n: int) -> Samples:
        """Make the next samples.

        Parameters
        ----------
        n : int
            How many.

        Returns
        -------
        ndarray of float32, shape (n_electrodes, n)
            EEG in µV, in the order of `montage`.
        """
        with self._lock:
            eeg_uv = self._body.render(self._sample, self._sample + n)
            self._sample += eeg_uv.shape[1]
            self._body.behaviour.forget(self._sample / self.rate_hz)
        return eeg_uv
