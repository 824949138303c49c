"""A review's marks, and a recording as seen through them."""

from collections.abc import Container, Mapping
from itertools import islice
from typing import Any, Self

from pydantic import Field, model_validator

from common.errors import InputError
from common.settings import Settings
from decoding.own_marks import marked, own_spans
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
    return {
        event: BadSegment(start=start, stop=stop, reason=why[:LONGEST_REASON])
        for event, (start, stop, why) in islice(
            own_spans(recording, labelled).items(), MOST_SEGMENTS
        )
    }


def own_review(recording: Recording, labelled: Container[str]) -> Review:
    """What the file and its side files mark as bad."""
    return Review(
        channels=tuple(BadChannel(name=name) for name in recording.source.marked_bad),
        segments=tuple(own_segments(recording, labelled).values()),
    )


def reviewed(recording: Recording, review: Mapping[str, Any]) -> Recording:
    """The same samples and events, so that a copy is still recognised; decoders skip the marks."""
    marks = Review.parse(review)
    spans = [(one.start, one.stop) for one in marks.segments]
    return marked(recording, {one.name for one in marks.channels}, spans)
