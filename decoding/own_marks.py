"""What a recording itself marks as bad: `BAD_…` events that last, and Graz's rejected trials."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterable
from dataclasses import replace

from decoding.recording import Event, Recording

GRAZ_START, GRAZ_REJECTED = "768", "1023"
GRAZ_CUES = {str(code) for code in (*range(769, 777), 780, 783)}
_LONGEST_TRIAL_S, _TASK_S = 8.0, 4.0
_TOGETHER_S = 0.1


def own_spans(recording: Recording, labelled: Container[str]) -> dict[Event, tuple[int, int, str]]:
    """(start, stop, reason) by the event that says so. One that has a class is a trial."""
    found = {}
    for event, (start_s, length_s, why) in (_annotated(recording) | _rejected(recording)).items():
        start, length = (round(s * recording.rate_hz) for s in (start_s, length_s))
        if length > 0 and event.label not in labelled:
            found[event] = start, start + length, why
    return found


def with_own_marks(recording: Recording, labelled: Container[str]) -> Recording:
    """As an import leaves it. A review has the last word, since it may have undone these."""
    if recording.is_reviewed:
        return recording
    spans = [(start, stop) for start, stop, _ in own_spans(recording, labelled).values()]
    if not (spans or recording.source.marked_bad):
        return recording
    channels = {*recording.source.marked_bad, *recording.bad_channels}
    return marked(recording, channels, [*spans, *recording.bad_spans])


def marked(
    recording: Recording, channels: Container[str], spans: Iterable[tuple[int, int]]
) -> Recording:
    end = recording.n_samples
    return replace(
        recording,
        bad_channels=tuple(name for name in recording.eeg_channels if name in channels),
        bad_spans=joined((start, min(stop, end)) for start, stop in spans if start < end),
        is_reviewed=True,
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


def _annotated(recording: Recording) -> dict[Event, tuple[float, float, str]]:
    """MNE takes any text that starts with `bad`; here `badminton` is left alone."""
    return {
        event: (event.onset_s, event.duration_s, why[1] or "")
        for event in recording.events
        if (why := re.fullmatch(r"(?s)(?i:bad)(?:(?:[\W_]|(?=[A-Z\d]))(.*))?", event.label))
    }


def _rejected(recording: Recording) -> dict[Event, tuple[float, float, str]]:
    """The code stands at its trial's start, and may not last: then the trial's end is found."""
    codes = [(event, event.label.rpartition("/")[2]) for event in recording.events]
    rejections = [event for event, code in codes if code == GRAZ_REJECTED]
    if not rejections:
        return {}
    starts_s = sorted(event.onset_s for event, code in codes if code == GRAZ_START)
    cues_s = sorted(event.onset_s for event, code in codes if code in GRAZ_CUES)
    found = {}
    for event in rejections:
        if at := bisect_right(starts_s, event.onset_s + _TOGETHER_S):
            start_s = starts_s[at - 1]
            stop_s = min([start_s + _LONGEST_TRIAL_S, *starts_s[at : at + 1]])
        elif (at := bisect_left(cues_s, event.onset_s - _TOGETHER_S)) < len(cues_s):
            start_s = cues_s[at]
            stop_s = min([start_s + _TASK_S, *((start_s + s) / 2 for s in cues_s[at + 1 : at + 2])])
        else:
            continue  # another's code
        found[event] = start_s, stop_s - start_s, "rejected"
    return found
