"""Velocity profiles from a researcher's own data: an executed session, or a robot's table."""

import csv
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.decoders import DECODERS
from decoding.velocity.profiles import AXES, DIRECTIONS, Profiles, mean_profiles

if TYPE_CHECKING:
    from decoding.plan import Plan

COLUMNS = ("direction", *AXES)
STORED_POINTS = 200


def is_table(first_line: str) -> bool:
    return first_line.lstrip('\ufeff" ').casefold().startswith(COLUMNS[0])


def from_table(text: str, source: str) -> Profiles:
    """Each direction's rows are in time order, and evenly spaced through the trial's window."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").casefold()
    lines = text.lstrip("\ufeff").strip().splitlines() or [""]
    delimiter = max(",;\t", key=lines[0].count)
    header, *rows = (
        [cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)
    )
    if missing := [name for name in COLUMNS if name not in header]:
        raise InputError(
            f"The profiles in {source} have no column {', '.join(missing)}. Start the table with "
            f"the line {','.join(COLUMNS)}."
        )
    found: dict[str, list[list[float]]] = {}
    for number, row in enumerate(rows, 2):
        if not any(row):
            continue
        try:
            direction, *cells = (row[header.index(name)] for name in COLUMNS)
            velocity = [float(cell.replace(",", ".")) for cell in cells]
        except (IndexError, ValueError):
            direction, velocity = "", []
        if direction not in DIRECTIONS or not np.isfinite(velocity).all():
            raise InputError(
                f"Line {number} of {source} is no point of a velocity profile. Give one of "
                f"{', '.join(DIRECTIONS)}, and a number for each axis."
            )
        found.setdefault(direction, []).append(velocity)
    if not found:
        raise InputError(f"The profiles in {source} have no rows. Add one for each point.")
    return Profiles.of(source, {name: np.array(points).T for name, points in found.items()})


def from_recordings(plan: "Plan", data: Sequence[Labelled]) -> Profiles:
    """The mean of each direction's measured velocity, through the plan's window."""
    from decoding.trials.defaults import with_defaults  # which needs the plan, as that needs this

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


def executed_only_gives_profiles(plan: "Plan", data: Sequence[Labelled]) -> bool:
    """Whether the executed recordings among these are not learnt from."""
    return plan.uses_executed_profiles and any(source.kind == "imagined" for source in data)


def with_profiles(plan: "Plan", data: Sequence[Labelled]) -> tuple["Plan", Sequence[Labelled]]:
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
