"""What to train and how to score it. Everything here is checked without any data."""

from typing import Any, Self

from pydantic import Field, model_validator

from common.errors import InputError
from common.settings import Settings
from decoding.decoders import DECODERS, DEFAULT_DECODER
from decoding.velocity.profiles import ProfileChoice, Profiles

SPLITS = {
    "recording": "Hold out whole recordings; with one recording, contiguous blocks of trials.",
    "session": "Hold out whole sessions: how well the model works on another day.",
    "subject": "Hold out whole subjects: how well the model works for someone new.",
    "random": "Hold out trials at random, as many papers do. The score is optimistic.",
}
LONGEST_WINDOW_S = 600


class Plan(Settings):
    """What to train, and how to score it.

    Parameters
    ----------
    decoder : str
        The name of a built-in or installed decoder.
    settings : dict
        Those of the decoder's settings that differ from its defaults.
    window_s : (float, float), optional
        A trial's start and end, in seconds from its cue. The default is the decoder's own.
    seed : int
        For every random choice in fitting and scoring.
    split : {"recording", "session", "subject", "random"}
        What each fold holds out. A random split's score is optimistic.
    targets : tuple of str
        The channels to regress, for a decoder of velocities.
    pool_kinds : bool
        Learn from executed and imagined trials together.
    profiles : Profiles, optional
        Each direction's velocity, in place of the decoder's own.
    """

    decoder: str = DEFAULT_DECODER
    settings: dict[str, Any] = Field(default_factory=dict)
    window_s: tuple[float, float] | None = None
    seed: int = Field(default=0, ge=0, lt=2**32)
    split: str = "recording"
    targets: tuple[str, ...] = ()
    pool_kinds: bool = False
    profiles: Profiles | None = None

    @property
    def decoder_settings(self) -> Settings:
        """`settings` checked, with the decoder's defaults filled in."""
        return DECODERS.get(self.decoder).parse_settings(self.settings, self.targets)

    @property
    def trial_window_s(self) -> tuple[float, float]:
        return self.window_s or DECODERS.get(self.decoder).default_window_s

    @property
    def profile_choice(self) -> ProfileChoice | None:
        return DECODERS.get(self.decoder).profile_choice(self.decoder_settings)

    @property
    def uses_executed_profiles(self) -> bool:
        """Whether executed recordings may come with imagined ones, to give only their profiles."""
        choice = self.profile_choice
        return bool(choice and choice.executed) and not (self.targets or self.profiles)

    @model_validator(mode="after")
    def _check(self) -> Self:
        decoder = DECODERS.get(self.decoder)
        decoder.parse_settings(self.settings, self.targets)
        if self.split not in SPLITS:
            raise InputError(
                f"There is no split named {self.split!r}. Choose one of: {', '.join(SPLITS)}."
            )
        start, stop = self.trial_window_s
        too_far = max(abs(start), abs(stop)) > LONGEST_WINDOW_S
        if too_far or round(stop - start, 9) < decoder.shortest_window_s:
            raise InputError(
                f"The window {start:g}:{stop:g} does not suit {self.decoder}. Give its start and "
                f"end in seconds from the cue, at least {decoder.shortest_window_s:g} s apart and "
                f"within {LONGEST_WINDOW_S} s of it, such as 0.5:3.5."
            )
        if self.targets and not decoder.regresses:
            raise InputError(
                f"{self.decoder} tells classes apart and cannot regress "
                f"{', '.join(self.targets)}. Leave out the target channels."
            )
        if self.profiles and (self.targets or decoder.needs_targets or not decoder.regresses):
            raise InputError(
                "Velocity profiles are for a decoder that regresses directions, such as mdcbn, "
                "with no target channels. Leave out the profiles, or change those."
            )
        return self
