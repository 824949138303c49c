"""Names and dates are planted in the originals, and looked for in the exports' bytes."""

import struct
import zipfile
from datetime import UTC, date, datetime, timedelta

import mne
import numpy as np
import pytest

from decoding.readers import read
from frontend.exports.views import export_recording, export_study
from sessions.imports.adding import add_recording
from sessions.recordings.naming import without_dates
from sessions.studies import enrolment
from tests.decoding.readers import writers as w
from tests.decoding.writers.validator import errors_in
from tests.sessions.factories import add_eeg, agree_to_share, run_jobs

WHEN = datetime(2019, 3, 17, 14, 25, 36, tzinfo=UTC)
STEM = "Lovelace 2019-03-17"
PRIVATE = [
    *(b"Lovelace", b"Babbage", b"2019-03-17", b"20190317", b"17.03.19", b"17-MAR-2019"),
    *(b"14.25.36", b"10-DEC-1985", struct.pack(">i", int(WHEN.timestamp()))),
]


def edf(folder):
    path = w.write_edf(folder / f"{STEM}.edf", w.sines())
    patient, visit = b"MRN1 F 10-DEC-1985 Ada_Lovelace", b"Startdate 17-MAR-2019 X Babbage X"
    header = b"0".ljust(8) + patient.ljust(80) + visit.ljust(80) + b"17.03.1914.25.36"
    path.write_bytes(header + path.read_bytes()[len(header) :])
    return [path]


def fif(folder):
    raw = w.mne_raw(w.sines(), date=WHEN, events=[(1, 0, "T1")])
    raw.info["subject_info"] = {"last_name": "Lovelace", "birthday": date(1985, 12, 10)}
    raw.info["experimenter"] = raw.info["description"] = "Babbage"
    return [w.write_mne(folder / f"{STEM}_raw.fif", raw)]


def brainvision(folder):
    markers = ["New Segment,,1,1,0,20190317142536000000", "Stimulus,S1,251,1,0"]
    path = w.write_brainvision(folder / f"{STEM}.vhdr", w.sines(), markers=markers)
    return [path, path.with_suffix(".vmrk"), path.with_suffix(".eeg")]


def openbci(folder):
    times_s = WHEN.timestamp() + np.arange(2000) / 250
    columns = {"Sample Index": np.arange(2000) % 256}
    columns |= {f"EXG Channel {n}": signal for n, signal in enumerate(w.sines(8))}
    columns |= {"Timestamp": times_s, "Timestamp (Formatted)": ["2019-03-17 14:25:36.000"] * 2000}
    preamble = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n%Babbage\n"
    return [w.write_text(folder / f"{STEM}.csv", w.table_text(columns, preamble))]


def leaks(content):
    return [one for one in PRIVATE if one in content]


def test_no_export_has_a_name_or_a_date(session, study, owner, store, tmp_path):
    session.name, session.date = "Visit, 2019-03-17", WHEN.date()
    session.save()
    later = session.subject.sessions.create(date=WHEN.date() + timedelta(9))
    jobs = []
    for write, its in (edf, session), (fif, session), (brainvision, later), (openbci, later):
        paths = write(tmp_path)
        assert len(leaks(b"".join(path.read_bytes() for path in paths))) > 1, "they are planted"
        run_jobs(row := add_recording(its, paths, name=paths[0].name))
        jobs += [export_recording(row, form, owner) for form in ("FIF", "EDF")]
    agree_to_share(session.subject)
    enrolment.describe(session.subject, age=93, sex="female", handedness="left")
    for seed, code in enumerate(["S02", "S03"]):
        add_eeg(study.subjects.create(code=code).sessions.create(), tmp_path, seed)
    enrolment.exclude(study.subjects.get(code="S02"), "Fell asleep", by=None)
    enrolment.describe(study.subjects.get(code="S03"), consent="study", consent_on=WHEN.date())
    run_jobs(*jobs, whole := export_study(study, "BIDS", owner))

    for job in jobs:
        path = tmp_path / job.result["name"]
        path.write_bytes((store / job.result["stored"]).read_bytes())
        assert leaks(path.name.encode() + path.read_bytes()) == []
        info = mne.io.read_raw(path, verbose="error").info
        assert info["meas_date"] in (None, datetime(1985, 1, 1, tzinfo=UTC))
        assert not [name for name in read(path).other_channels if "Timestamp" in name]

    with zipfile.ZipFile(store / whole.result["stored"]) as archive:
        assert leaks(b"".join(n.encode() + archive.read(n) for n in archive.namelist())) == []
        archive.extractall(tmp_path / "bids")
    (root,) = (tmp_path / "bids").iterdir()
    assert errors_in(root) == []
    assert (root / "participants.tsv").read_text("utf-8").splitlines()[1:] == [
        "sub-S01\tS01\tfalse\t89\tfemale\tleft"
    ]
    assert (root / "sub-S01/sub-S01_sessions.tsv").read_text("utf-8").splitlines()[1:] == [
        "ses-01\t1900-01-01T00:00:00\tVisit\timagined",
        "ses-02\t1900-01-10T00:00:00\tn/a\timagined",
    ]
    assert [warning[:3] for warning in whole.result["warnings"]] == ["S02", "S03"]


@pytest.mark.parametrize(
    "when", ["5 Dec 2026", "20261205", "2026_12_05", "5/12/26", "05DEC2026", "December 5, 2026"]
)
def test_a_sessions_name_loses_its_date(when):
    assert without_dates(f"Runs 1-2, {when}") == "Runs 1-2"
