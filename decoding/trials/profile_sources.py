"""Velocity profiles from the measured movements of an executed session."""

from collections.abc import Sequence

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.decoders import DECODERS
from decoding.plan import Plan
from decoding.trials.defaults import with_defaults
from decoding.velocity.profiles import Profiles, mean_profiles

STORED_POINTS = 200


def from_recordings(plan: Plan, data: Sequence[Labelled]) -> Profiles:
    """The mean of each direction's measured velocity, through the plan's window."""
    plan, decoder, trials = with_defaults(plan, data), DECODERS.get(plan.decoder), []
    for source in data:
        recording = source.recording
        for event in (event for event in recording.events if event.label in source.labels):
            window = decoder.trial_window(recording, event, plan.trial_window_s)
            if any(a <= window.start and window.stop <= b for a, b in recording.stretches()):
                trials.append((source.labels[event.label], window))
    names = ", ".join(source.recording.name for source in data)
    if not trials:
        raise InputError(
            f"No labelled trial fits inside {names}, so there are no velocities to take the mean "
            "of. Check its events, the labels and the window."
        )
    return mean_profiles(f"the means of {names}", trials, STORED_POINTS)


def executed_only_gives_profiles(plan: Plan, data: Sequence[Labelled]) -> bool:
    """Whether the executed recordings among these are not learnt from."""
    return plan.uses_executed_profiles and any(source.kind == "imagined" for source in data)


def with_profiles(plan: Plan, data: Sequence[Labelled]) -> tuple[Plan, Sequence[Labelled]]:
    """With `profiles=executed`, executed recordings only give imagined ones their targets."""
    if not executed_only_gives_profiles(plan, data):
        return plan, data
    executed = [source for source in data if source.kind == "executed"]
    if not executed:
        raise InputError(
            "Imagined movement has no velocity to measure. Choose the executed session's "
            "recordings too, which will only give the profiles, or set profiles to bell."
        )
    shared = plan.model_copy(update={"profiles": from_recordings(plan, executed)})
    return shared, [source for source in data if source.kind != "executed"]
