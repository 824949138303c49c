"""A BIDS data set. MNE-BIDS lays it out, and the tables gain what it has no place for."""

import json
import re
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mne
import mne_bids

from common.formulas import as_text
from common.text import one_line
from decoding.recording import Recording
from decoding.review.marks import Review
from decoding.writers.brainvision import write_brainvision
from decoding.writers.parts import events_and_gaps, with_marks

VERSION = 1
COLUMNS = {
    "participants.json": {
        "code": "The subject's code in the study, of which a BIDS label keeps only part",
        "simulated": "Whether all of this subject's EEG is simulated, and so from no person",
    },
    "sessions.json": {
        "name": "The session's name, if it was given one",
        "kind": "Whether movement was imagined or executed",
    },
    "events.json": {
        "trial_type": "The event's class if it has one, or else its text. EDGE boundary is a break "
        "in the signal, which takes no time here. BAD_ begins a segment that was marked as bad",
        "sample": "The sample nearest to the onset, counted from 0",
        "event_text": "The event as the original file has it",
        "class": "The class of the trial that this event begins",
    },
}


@dataclass(frozen=True)
class Session:
    key: int  # sessions are numbered in the order in which they are first added
    subject: str
    kind: str
    day: date
    name: str = ""


@dataclass
class _Subject:
    label: str
    simulated: bool = True
    runs: Counter[Session] = field(default_factory=Counter)


class DataSet:
    """`add` each recording, then `finish`. No file's name or header is carried over."""

    def __init__(self, root: Path, name: str, codes: Iterable[str]) -> None:
        self.root, self.name = root, name
        self._subjects = {code: _Subject(label) for code, label in subject_labels(codes).items()}
        self._any_simulated = False

    def add(
        self,
        recording: Recording,
        session: Session,
        labels: Mapping[str, str],
        review: Review,
        impedance: Mapping[str, Any] | None = None,
    ) -> str:
        """Returns its header's path in the data set. `impedance` is from `checked_impedance`."""
        subject = self._subjects[session.subject]
        runs = subject.runs + Counter([session])  # kept only once the recording has been read
        wanted = mne_bids.BIDSPath(
            subject=subject.label,
            session=f"{list(runs).index(session) + 1:02}",
            task=session.kind,
            acquisition="simulated" if recording.simulated else None,
            run=f"{runs[session]:02}",
            datatype="eeg",
            root=self.root,
        )
        recording = with_marks(recording, review, labels)
        path = _write_signal(recording, wanted)
        subject.runs, subject.simulated = runs, subject.simulated and recording.simulated
        self._any_simulated |= recording.simulated
        reasons = {one.name: _text(one.reason) or "n/a" for one in review.channels}
        if bad := recording.bad_channels:
            mne_bids.mark_channels(
                path,
                ch_names=[_text(name) for name in bad],
                status="bad",
                descriptions=[reasons[name] for name in bad],
                verbose="error",
            )
        impedance = impedance or {}
        if kohm := impedance.get("kohm"):
            _add_impedances(path, recording, kohm, measured=impedance["measured"])
        limit = {"ImpedanceBelowKOhm": below} if (below := impedance.get("below_kohm")) else {}
        mne_bids.update_sidecar_json(
            path.copy().update(extension=".json"),
            {
                "TaskDescription": f"{session.kind.capitalize()} movement",
                "RecordingType": "discontinuous" if recording.gaps else "continuous",
                "Manufacturer": "n/a",  # MNE-BIDS would guess it from the format
                "MISCChannelCount": len(recording.other_channels),
                "Simulated": recording.simulated,
                **limit,
            },
            verbose="error",
        )
        if events := _event_rows(recording, labels):
            _write_table(path.copy().update(suffix="events", extension=".tsv").fpath, events)
        return path.fpath.relative_to(self.root).as_posix()

    def finish(self, people: Mapping[str, Mapping[str, Any]] | None = None) -> None:
        """`people` has more columns of participants.tsv, by code."""
        subjects = {code: one for code, one in self._subjects.items() if one.runs}
        _write_table(
            self.root / "participants.tsv",
            [
                {"participant_id": f"sub-{one.label}", "code": code, "simulated": one.simulated}
                | dict(people[code] if people else {})
                for code, one in subjects.items()
            ],
        )
        for one in subjects.values():
            path = self.root / f"sub-{one.label}" / f"sub-{one.label}_sessions.tsv"
            _write_table(path, _session_rows(one.runs))
        for name, columns in COLUMNS.items():
            if name != "events.json" or any(self.root.rglob("*_events.tsv")):
                described = {column: {"Description": text} for column, text in columns.items()}
                (self.root / name).write_text(json.dumps(described, indent=2), encoding="utf-8")
        ours = {"Name": "bciweb", "Version": version("bciweb"), "Description": f"Export {VERSION}"}
        mne_bids.make_dataset_description(
            path=self.root,
            name=self.name,
            generated_by=[ours, {"Name": "MNE-BIDS", "Version": mne_bids.__version__}],
            overwrite=True,
            verbose="error",
        )
        self._write_readme()

    def _write_readme(self) -> None:
        simulated = "Files with acq-simulated in their names hold simulated EEG, from no person.\n"
        (self.root / "README").write_text(
            f"{self.name}\n\n{simulated if self._any_simulated else ''}"
            "The EEG is in microvolts, and bciweb has neither filtered nor re-referenced it.\n"
            "Other channels are in the units of their original files, which are not stated.\n"
            "Bad channels and segments are marked, and their samples are unchanged.\n"
            "In the tables, text that a spreadsheet would run as a formula has a ' before it.\n"
            "Dates are shifted to start in 1900. The days between sessions are true.\n",
            encoding="utf-8",
        )


def subject_labels(codes: Iterable[str]) -> dict[str, str]:
    """Only letters and digits, and different even on a disk that ignores their case."""
    labels: dict[str, str] = {}
    taken = {"emptyroom"}  # BIDS's name for nobody
    # A code that is a label already keeps it.
    for code in sorted(codes, key=lambda code: (not (code.isascii() and code.isalnum()), code)):
        plain = unicodedata.normalize("NFKD", code.removeprefix("sub-"))
        label = stem = re.sub(r"[^A-Za-z0-9]", "", plain)
        number = 1 if stem else 0
        while not label or label.lower() in taken:
            number += 1
            label = f"{stem}x{number}"
        taken.add(label.lower())
        labels[code] = label
    return dict(sorted(labels.items(), key=lambda pair: pair[1]))


def _write_signal(recording: Recording, path: mne_bids.BIDSPath) -> mne_bids.BIDSPath:
    """MNE-BIDS would convert in memory, but it copies BrainVision files as they are."""
    with tempfile.TemporaryDirectory(dir=path.root) as folder, mne.use_log_level("error"):
        header = Path(folder, "signal.vhdr")
        # The header must name the channels as the table does.
        eeg, other = (
            tuple(map(_text, names)) for names in (recording.eeg_channels, recording.other_channels)
        )
        named = replace(recording, eeg_channels=eeg, other_channels=other, bad_channels=())
        write_brainvision(named, header)
        n_eeg = len(recording.eeg_channels)
        others = list(range(n_eeg, n_eeg + len(recording.other_channels)))
        raw = mne.io.read_raw_brainvision(header, eog=(), misc=others)
        raw.set_annotations(None)  # it would move them onto samples, and cut them at the end
        return mne_bids.write_raw_bids(raw, path, readme=False, overwrite=True)


def _add_impedances(
    path: mne_bids.BIDSPath, recording: Recording, kohm: Mapping[str, float], *, measured: bool
) -> None:
    """To the run's channels. BIDS's own column is in a session's table of measured positions."""
    table = path.copy().update(suffix="channels", extension=".tsv").fpath
    names = recording.eeg_channels + recording.other_channels
    cells = ["impedance", *(f"{kohm[name]:g}" if name in kohm else "n/a" for name in names)]
    lines = table.read_text("utf-8").rstrip("\n").split("\n")
    text = "".join(f"{line}\t{cell}\n" for line, cell in zip(lines, cells, strict=True))
    table.write_text(text, "utf-8", newline="")
    how = "measured by the board" if measured else "noted by hand"
    column = {"Description": f"The electrode's impedance, as {how}", "Units": "kOhm"}
    table.with_suffix(".json").write_text(json.dumps({"impedance": column}, indent=2), "utf-8")


def _event_rows(recording: Recording, labels: Mapping[str, str]) -> list[dict[str, Any]]:
    return [
        {
            "onset": float(event.onset_s),
            "duration": float(event.duration_s),
            "trial_type": labels.get(event.label, event.label),
            "sample": round(event.onset_s * recording.rate_hz),
            "event_text": event.label,
            "class": labels.get(event.label, ""),
        }
        for event in sorted(events_and_gaps(recording), key=lambda event: event.onset_s)
    ]


def _session_rows(sessions: Iterable[Session]) -> list[dict[str, Any]]:
    return [
        {
            "session_id": f"ses-{number:02}",
            "acq_time": f"{session.day.isoformat()}T00:00:00",
            "name": session.name,
            "kind": session.kind,
        }
        for number, session in enumerate(sessions, 1)
    ]


def _text(text: str) -> str:
    return as_text(one_line(text))


def _write_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    def cell(value: Any) -> str:
        text = (_text(value) or "n/a") if isinstance(value, str) else str(value).lower()
        # MNE-BIDS takes no quoting, and other readers need it only for a quote at the start.
        return '"{}"'.format(text.replace('"', '""')) if text.startswith('"') else text

    lines = [rows[0].keys(), *(map(cell, row.values()) for row in rows)]
    path.write_text("".join("\t".join(line) + "\n" for line in lines), "utf-8", newline="")
