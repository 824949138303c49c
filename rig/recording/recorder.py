"""Appends a live recording to this machine's disk. `decoding.readers.read` opens the folder."""

import itertools
import json
import os
import shutil
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from common.errors import InputError
from decoding.readers.recorder import layout
from rig.recording.appender import Appender
from rig.sources.base import Chunk, SourceInfo

if TYPE_CHECKING:
    from rig.sources.side import SideStream

_SPARE_BYTES = 200 * 10**6  # for motion, markers and whatever else shares the disk


def check_disk(folder: str | Path, info: SourceInfo, seconds: float) -> None:
    """Raise `InputError` unless a recording of this length fits with room to spare."""
    folder = Path(folder).absolute()
    row_bytes = layout.row_type(len(info.channels) + len(info.other_channels)).itemsize
    needed = seconds * info.rate_hz * row_bytes + _SPARE_BYTES
    free = shutil.disk_usage(next(p for p in (folder, *folder.parents) if p.exists())).free
    if free < needed:
        raise InputError(
            f"The disk that holds {folder} has {free / 1e6:,.0f} MB free, and {seconds / 60:.3g} "
            f"minutes of {info.name} need {needed / 1e6:,.0f} MB. Free some space, or record to "
            "another disk."
        )


def check_folder(folder: str | Path) -> None:
    """Raise `InputError` if recording here would overwrite anything."""
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a new folder for the recording.")
    names = (layout.HEADER, layout.SAMPLES, layout.JOURNAL)
    if any((folder / name).exists() for name in names):
        raise InputError(f"{folder} already holds a recording. Give a new folder for this one.")


class Recorder:
    """No method but `close` waits for the disk.

    Once a write has failed, every call that records something raises `InputError`. Times are on
    this machine's LSL clock. The side streams stay the caller's to close.
    """

    def __init__(
        self,
        folder: str | Path,
        info: SourceInfo,
        sides: Sequence["SideStream"] = (),
        classes: Sequence[str] = (),
    ) -> None:
        self.folder = Path(folder)
        self.gaps = 0
        self._classes = frozenset(classes)
        self._info, self._sides = info, tuple(sides)
        self._row = layout.row_type(len(info.channels) + len(info.other_channels))
        self._n_samples = 0
        self._mark_ids = itertools.count()
        self._closed = False
        check_folder(self.folder)
        for side in self._sides:
            side.check_clock(info)
        motion = [layout.motion_file(n) for n, s in enumerate(self._sides) if s.role == "motion"]
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._write_header()
            self._files = Appender(self.folder, [layout.SAMPLES, layout.JOURNAL, *motion])
        except OSError as fault:
            raise InputError(
                f"A recording cannot be started in {self.folder}: {fault.strerror}. Check the "
                "path, its permissions and the free disk space."
            ) from None

    @property
    def seconds(self) -> float:
        """Of signal kept: gaps take no time."""
        return self._n_samples / self._info.rate_hz

    def append(self, chunk: Chunk) -> None:
        if not len(chunk.times_s):
            return
        for before, lost_s in chunk.earlier_gaps:
            self._note("gap", sample=self._n_samples - before, until=self._n_samples, lost_s=lost_s)
        is_here = chunk.lost_s > 0 or not chunk.earlier_gaps
        after_gap = chunk.after_gap and is_here and self._n_samples > 0
        stamps_s = chunk.times_s if chunk.stamps_s is None else chunk.stamps_s
        rows = _rows(self._row, chunk.times_s, stamps_s, np.vstack((chunk.eeg_uv, chunk.other)).T)
        rows["flag"][0] = layout.AFTER_GAP if after_gap else layout.CONTINUES
        self._files.append(layout.SAMPLES, rows.tobytes())
        self._n_samples += len(rows)
        self.gaps += after_gap + len(chunk.earlier_gaps)

    def mark(self, time_s: float, label: str, duration_s: float = 0.0) -> int:
        mark_id = next(self._mark_ids)
        self._note(
            "mark", id=mark_id, time_s=float(time_s), label=label, duration_s=float(duration_s)
        )
        return mark_id

    def note_actions(self, actions: Mapping[str, str]) -> None:
        """What the protocol asks for, by the label of its events."""
        self._note("actions", actions=dict(actions))

    def note_impedance(self, impedance: Mapping[str, Any]) -> None:
        """As `checked_impedance` gives it."""
        if impedance:
            self._note("impedance", impedance=dict(impedance))

    def mark_trigger(self, sample: int, text: str) -> None:
        """By its sample, whose time may yet be corrected."""
        self._note("trigger", sample=int(sample), label=self._outside(text))

    def relabel(self, mark_id: int, label: str) -> None:
        self._note("relabel", id=mark_id, label=label)

    def target(self, name: str, times_s: ArrayLike, values: ArrayLike) -> None:
        """Add to a slow series, which is read back as a channel: zero where nothing was given."""
        times, series = (np.asarray(given, np.float64).ravel() for given in (times_s, values))
        if len(times) != len(series):
            raise ValueError(f"{name} has {len(times)} times and {len(series)} values.")
        if len(times):
            self._note("target", name=name, times_s=times.tolist(), values=series.tolist())

    def warn(self, text: str) -> None:
        """Add to the warnings that the recording is read back with."""
        self._note("warning", text=text)

    def poll_sides(self) -> None:
        """Keep what the side streams have sent. Call it several times a second."""
        self._files.check()
        for number, side in enumerate(self._sides):
            try:
                batch = side.pull()
            except InputError as change:  # the EEG is worth more than a side stream
                self.warn(str(change))
                continue
            if batch is None:
                continue
            if side.role == "motion":
                row = layout.row_type(len(side.channels))
                rows = _rows(row, batch.arrivals_s, batch.stamps_s, batch.values)
                self._files.append(layout.motion_file(number), rows.tobytes())
                continue
            for time_s, stamp_s, text in zip(
                batch.arrivals_s, batch.stamps_s, batch.texts, strict=True
            ):
                self._note(
                    "marker", side=number, time_s=time_s, stamp_s=stamp_s, label=self._outside(text)
                )

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        try:
            self.poll_sides()
            self._note("closed", n_samples=self._n_samples)
        finally:
            self._files.close()

    def _outside(self, text: str) -> str:
        """Another program's marker must not pass for a trial of one of our `classes`."""
        return f"marker/{text}" if text in self._classes else text

    def _note(self, kind: str, **fields: Any) -> None:
        self._files.append(layout.JOURNAL, json.dumps({"kind": kind, **fields}).encode() + b"\n")

    def _write_header(self) -> None:
        info = self._info
        header = {
            "version": layout.VERSION,
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "name": info.name,
            "rate_hz": info.rate_hz,
            "eeg_channels": info.channels,
            "other_channels": info.other_channels,
            "simulated": info.simulated,
            "clock": info.clock,
            "warnings": info.warnings,
            "sides": [
                {"name": side.name, "role": side.role, "channels": side.channels}
                for side in self._sides
            ],
        }
        with (self.folder / layout.HEADER).open("x", encoding="utf-8") as file:
            json.dump(header, file, indent=2)
            file.flush()
            os.fsync(file.fileno())


def _rows(row: np.dtype[np.void], times_s: ArrayLike, stamps_s: ArrayLike, values: Any) -> Any:
    rows = np.empty(len(values), row)
    rows["time_s"], rows["stamp_s"], rows["values"] = times_s, stamps_s, values
    rows["flag"] = layout.CONTINUES
    return rows
