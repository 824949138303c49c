"""What the writers share."""

import tempfile
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from common.errors import InputError
from decoding.progress import Progress, Report
from decoding.readers.assemble import SKIP_LABEL
from decoding.recording import Event, Recording, Samples
from decoding.review.marks import Review, own_segments

GAP_LABEL = "EDGE boundary"
BLOCK_VALUES = 2**20


@contextmanager
def folder_beside(path: Path, recording: Recording) -> Iterator[Path]:
    """Where a file is written before it takes the place of `path`."""
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Make it, or choose another.")
    if recording.n_samples == 0:
        raise InputError(f"{recording.name} has no samples, so there is nothing to write.")
    with writing(path.name), tempfile.TemporaryDirectory(".writing", ".", path.parent) as folder:
        yield Path(folder)


@contextmanager
def writing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        raise InputError(
            f"{name} could not be written: {fault.strerror or fault}. Check the folder, its "
            "permissions and the free disk space."
        ) from fault


def all_channels(recording: Recording) -> tuple[str, ...]:
    return recording.eeg_channels + recording.other_channels


def sample_blocks(recording: Recording, multiple_of: int = 1) -> Iterator[tuple[int, Samples]]:
    """Every channel, with each block's first sample."""
    rows = range(len(all_channels(recording)))
    step = multiple_of * max(1, BLOCK_VALUES // len(rows) // multiple_of)
    for start in range(0, recording.n_samples, step):
        yield start, recording.load(rows, start, min(start + step, recording.n_samples))


def events_and_gaps(recording: Recording) -> list[Event]:
    gaps = [Event(gap / recording.rate_hz, 0.0, GAP_LABEL) for gap in recording.gaps]
    return [*recording.events, *gaps]


def with_marks(recording: Recording, review: Review, labelled: Container[str]) -> Recording:
    """With a review in MNE's terms: bad channels, and events whose text starts with BAD_."""
    rate_hz, end = recording.rate_hz, recording.n_samples
    marks = [
        Event(
            one.start / rate_hz,
            (min(one.stop, end) - one.start) / rate_hz,
            f"BAD_{one.reason or 'segment'}",
        )
        for one in review.segments
        if one.start < end
    ]
    # The file's own marks became its first review, and may have been changed or removed since.
    own = own_segments(recording, labelled)
    kept = [one for one in recording.events if one not in own or one.label.lower() == SKIP_LABEL]
    present = {(round(event.onset_s * rate_hz), event.label) for event in kept}
    fresh = [mark for mark in marks if (round(mark.onset_s * rate_hz), mark.label) not in present]
    bad = {one.name for one in review.channels}
    return replace(
        recording,
        events=tuple(sorted([*kept, *fresh], key=lambda event: event.onset_s)),
        bad_channels=tuple(name for name in recording.eeg_channels if name in bad),
    )


def watched(recording: Recording, report: Report, stage: str, passes: int = 1) -> Recording:
    """The same, but reading it reports progress, and so can be cancelled."""
    done = 0

    def load(rows: Sequence[int], start: int, stop: int) -> Samples:
        nonlocal done
        report(Progress(min(1, done / (passes * recording.n_samples)), stage))
        done += stop - start
        return recording.load(rows, start, stop)

    return replace(recording, load=load)
