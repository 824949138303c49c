"""A protocol's calibration run, recorded from the simulated participant."""

from collections.abc import Iterator, Sequence

import numpy as np

from decoding.channels import standard_name
from decoding.protocols import Protocol, TrialClass, cursor_path, schedule
from decoding.recording import Event, Recording, Samples
from decoding.simulation import head
from decoding.simulation.body import Body
from decoding.simulation.chance import Floats, generator
from decoding.simulation.intent import DEFAULT_SKILL, Intent
from decoding.simulation.variants import USUAL, noted

_TAIL_S = 2.0  # so that a window may outlast the last task
_WATCH_HZ = 32.0  # how often the participant takes in the cursor's velocity
_READ_SAMPLES = 2**15


def simulate(
    protocol: Protocol,
    *,
    skill: float = DEFAULT_SKILL,
    seed: int = 0,
    session: int = 0,
    variant: str = USUAL,
) -> Recording:
    """Without practice or the breaks between blocks. Samples are made when they are read."""
    rate_hz = protocol.rate_hz
    body = Body(protocol.montage, rate_hz, skill, seed, session, variant)
    # Each person and day has its own order and paths, so that none can be learnt from another.
    order_seed = int(generator("order", seed, session).integers(2**31))
    trials = [trial for trial in schedule(protocol, order_seed) if not trial.practice]
    n_samples = round((protocol.duration_s + _TAIL_S) * rate_hz)
    targets = np.zeros((len(protocol.targets), n_samples), dtype=np.float32)
    events = []
    for number, trial in enumerate(trials):
        cued = protocol.trial_class(trial.class_name)
        onset_s = protocol.lead_in_s + number * protocol.trial_s + protocol.task_onset_s
        onset = round(onset_s * rate_hz)
        events.append(Event(onset / rate_hz, protocol.task_s, cued.name))
        watched = None
        if cued.cursor:
            _, shown = cursor_path(order_seed, number, protocol.task_s, rate_hz)
            targets[protocol.targets.index(cued.cursor.target), onset : onset + len(shown)] = shown
            _, watched = cursor_path(order_seed, number, protocol.task_s, _WATCH_HZ)
        for after_s, intent in _intents(protocol, cued, watched):
            body.behaviour.intend(intent, onset_s + after_s)

    def load(rows: Sequence[int], start: int, stop: int) -> Samples:
        if all(row >= len(protocol.montage) for row in rows):
            return targets[[row - len(protocol.montage) for row in rows], start:stop]
        samples = np.empty((len(rows), max(stop - start, 0)), dtype=np.float32)
        for first in range(start, stop, _READ_SAMPLES):
            last = min(first + _READ_SAMPLES, stop)
            every = np.vstack([body.render(first, last), targets[:, first:last]])
            samples[:, first - start : last - start] = every[list(rows)]
        return samples

    return Recording(
        name=f"simulated-{protocol.name}-seed{seed}-session{session}",
        rate_hz=rate_hz,
        n_samples=n_samples,
        eeg_channels=tuple(map(standard_name, protocol.montage)),
        other_channels=protocol.targets,
        load=load,
        events=tuple(events),
        simulated=True,
        simulation={"seed": int(seed), "skill": float(skill), "session": int(session)}
        | noted(variant),
        actions=protocol.actions,
        warnings=_warnings(protocol),
    )


def _intents(
    protocol: Protocol, cued: TrialClass, velocity: Floats | None
) -> Iterator[tuple[float, Intent]]:
    """One trial's intents, each with its time from the start of the task."""
    yield 0.0, Intent(cued.action)
    if velocity is not None and cued.cursor and cued.follows_cursor:
        for step, speed in enumerate(velocity):
            yield step / _WATCH_HZ, Intent(cued.action, cued.cursor.velocity(speed))
    kinds = [phase.kind for phase in protocol.phases]
    after = protocol.phases[kinds.index("task") + 1 :]
    # Turning back is as much a movement as turning was.
    return_s = after[0].seconds if after and after[0].kind == "return" else 0.0
    if return_s and velocity is not None:
        yield protocol.task_s, Intent(cued.action)
    yield protocol.task_s + return_s, Intent()


def _warnings(protocol: Protocol) -> tuple[str, ...]:
    unknown = [name for name in protocol.montage if not head.has_place(name)]
    if not unknown:
        return ()
    return (
        f"No place on the head is known for {', '.join(unknown)}, so each was given one on top "
        "of it. Use 10-05 names, such as C3, to choose the places.",
    )
