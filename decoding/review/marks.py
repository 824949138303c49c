"""A review's marks, and a recording as seen through them."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

from pydantic import Field, model_validator

from common.errors import InputError
from common.settings import Settings
from decoding.recording import Event, Recording

VERSION = 1
MOST_SEGMENTS = 5000
LONGEST_REASON = 200


class BadChannel(Settings):
    name: str
    reason: str = Field(default="", max_length=LONGEST_REASON)


class BadSegment(Settings):
    """In samples, so that it stays on them when the rate is corrected."""

    start: int = Field(ge=0)
    stop: int
    reason: str = Field(default="", max_length=LONGEST_REASON)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.stop <= self.start:
            raise ValueError("A segment must end after it starts")
        return self


class Review(Settings):
    version: int = Field(default=VERSION, ge=1)
    channels: tuple[BadChannel, ...] = ()
    segments: tuple[BadSegment, ...] = ()

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        version = values.get("version")
        if isinstance(version, int) and version > VERSION:
            raise InputError("A newer bciweb made this review. Update this one.")
        review = super().parse(values)
        if len(review.segments) > MOST_SEGMENTS:
            raise InputError(
                f"A recording can have {MOST_SEGMENTS:,} bad segments. Mark fewer, longer ones."
            )
        return review

    def stored(self) -> dict[str, Any]:
        """One form for the same marks, so that undoing an edit brings results up to date again."""
        if not (self.channels or self.segments):
            return {}
        channels = {one.name: one for one in self.channels}
        segments = {(one.start, one.stop): one for one in self.segments}
        return {
            "version": VERSION,
            "channels": [channels[name].model_dump() for name in sorted(channels)],
            "segments": [segments[span].model_dump() for span in sorted(segments)],
        }


def own_segments(recording: Recording, labelled: Container[str]) -> dict[Event, BadSegment]:
    """The `BAD_…` events that last, as MNE marks segments. One with a class is a trial."""
    found: dict[Event, BadSegment] = {}
    for event in recording.events:
        why = re.fullmatch(r"(?is)bad(?:[_ ](.*))?", event.label)
        start, length = (round(s * recording.rate_hz) for s in (event.onset_s, event.duration_s))
        if why and length and event.label not in labelled and len(found) < MOST_SEGMENTS:
            reason = (why[1] or "")[:LONGEST_REASON]
            found[event] = BadSegment(start=start, stop=start + length, reason=reason)
    return found


def own_review(recording: Recording, labelled: Container[str]) -> Review:
    """What the file and its side files mark as bad."""
    return Review(
        channels=tuple(BadChannel(name=name) for name in recording.source.marked_bad),
        segments=tuple(own_segments(recording, labelled).values()),
    )


def with_own_marks(recording: Recording, labelled: Container[str]) -> Recording:
    """As an import leaves it, before anybody reviews it."""
    return reviewed(recording, own_review(recording, labelled).stored())


def reviewed(recording: Recording, review: Mapping[str, Any]) -> Recording:
    """The same samples and events, so that a copy is still recognised; decoders skip the marks."""
    if not review:
        return recording
    marks = Review.parse(review)
    bad = {one.name for one in marks.channels}
    inside = [one for one in marks.segments if one.start < recording.n_samples]
    return replace(
        recording,
        bad_channels=tuple(name for name in recording.eeg_channels if name in bad),
        bad_spans=joined((one.start, min(one.stop, recording.n_samples)) for one in inside),
    )


def joined(spans: Iterable[tuple[int, int]], within: int = 0) -> tuple[tuple[int, int], ...]:
    """Sorted, with those that overlap or lie at most `within` apart made one."""
    found: list[tuple[int, int]] = []
    for start, stop in sorted(spans):
        if found and start <= found[-1][1] + within:
            found[-1] = (found[-1][0], max(stop, found[-1][1]))
        else:
            found.append((start, stop))
    return tuple(found)
