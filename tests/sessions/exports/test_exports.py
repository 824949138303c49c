import csv
import io
import zipfile
from datetime import date

import mne
import numpy as np
import pytest
from django.urls import reverse

from decoding import fif
from decoding.readers import read
from decoding.recording import Recording
from sessions.exports import services
from sessions.imports import uploads
from sessions.imports.adding import add_recording
from sessions.recordings.services import open_whole, set_labels
from tests.decoding.writers.validator import errors_in
from tests.sessions.factories import add_eeg, agree_to_share, run_jobs, train_model, write_eeg

REVIEW = {
    "version": 1,
    "channels": [{"name": "Cz", "reason": "Flat"}],
    "segments": [{"start": 128, "stop": 192, "reason": "=Jaw"}],
}


def export(client, row, form):
    """Returns the finished job."""
    study = getattr(row, "study", row)
    page = reverse(f"{row._meta.verbose_name}_exports", args=[row.pk])
    assert client.post(page, {"form": form}).url == page
    run_jobs(job := study.jobs.first())
    return job


def download(client, job):
    return b"".join(client.get(reverse("exported_file", args=[job.pk])))


@pytest.fixture
def recording(session, tmp_path):
    run_jobs(row := add_eeg(session, tmp_path))
    agree_to_share(session.subject)
    row.review = REVIEW
    row.save()
    return row


@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
class TestDownloads:
    def test_a_study_is_valid_bids_that_names_nobody(self, recording, signed_in, tmp_path):
        study = recording.study
        study.name, study.description = 'Grasp/"2" ü', "Led by Lovelace"
        study.save()
        odd = study.subjects.create(code="s 01", notes="Ada Lovelace", simulated=True)
        for seed, kind in enumerate(["executed", "imagined"], 1):
            session = odd.sessions.create(kind=kind, date=date(2024, 1, seed), name='Day\t"1"')
            path = write_eeg(tmp_path / f"Lovelace {seed}.fif", seed, simulated=True)
            add_recording(session, [path], name=path.name)
        (tmp_path / "notes.edf").write_text("not EEG")
        add_recording(recording.session, [tmp_path / "notes.edf"], name="notes.edf")

        job = export(signed_in, study, "BIDS")
        archive = zipfile.ZipFile(io.BytesIO(download(signed_in, job)))
        archive.extractall(tmp_path / "out")
        (root,) = (tmp_path / "out").iterdir()
        assert errors_in(root) == []
        everything = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
        for private in "Lovelace", "olive", tmp_path.name:
            assert private.encode() not in everything
        assert (root / "participants.tsv").read_text("utf-8").splitlines()[1:] == [
            "sub-S01\tS01\tfalse",
            "sub-s01x2\ts 01\ttrue",
        ]
        with (root / "sub-s01x2" / "sub-s01x2_sessions.tsv").open(encoding="utf-8") as file:
            sessions = list(csv.reader(file, delimiter="\t"))
        assert sessions[2] == ["ses-02", "1900-01-02T00:00:00", 'Day "1"', "imagined"]
        first, *simulated = (read(root / place["file"]) for place in job.result["places"])
        assert (first.source.labels, first.source.marked_bad) == (recording.labels, ("Cz",))
        assert [one.simulated for one in (first, *simulated)] == [False, True, True]

        page = reverse("study_exports", args=[study.pk])
        assert "notes.edf was left out" in signed_in.get(page).text
        assert "Out of date" not in signed_in.get(page).text
        set_labels([recording], {"T1": "up"})
        assert "Out of date" in signed_in.get(page).text
        (root / "dataset_description.json").unlink()
        assert errors_in(root), "the validator can fail"

    @pytest.mark.parametrize(("form", "ending"), [("FIF", "_raw.fif"), ("EDF", ".edf")])
    def test_a_recording_has_its_samples_and_review(
        self, recording, signed_in, tmp_path, form, ending
    ):
        job = export(signed_in, recording, form)
        name = f"S01_recording-{recording.pk}{ending}"
        assert job.result["name"] == name
        (tmp_path / name).write_bytes(download(signed_in, job))
        raw = mne.io.read_raw(tmp_path / name, verbose="error")
        np.testing.assert_allclose(raw.get_data() * 1e6, open_whole(recording).read(), atol=0.001)
        assert list(raw.annotations.description) == ["BAD_=Jaw", *["T1", "T2"] * 6]
        assert (raw.annotations.onset[0], raw.annotations.duration[0]) == (1, 0.5)
        assert raw.info["bads"] == ["Cz"] or "cannot mark Cz" in job.result["warnings"][0]


def test_a_fif_in_several_parts_is_one_zip(recording, signed_in, store, monkeypatch):
    monkeypatch.setitem(fif.write_fif.__kwdefaults__, "split_size", 2**20 + 70_000)
    result = export(signed_in, recording, "FIF").result
    names = zipfile.ZipFile(store / result["stored"]).namelist()
    stem = f"S01_recording-{recording.pk}_raw"
    assert result["name"] == f"{stem}.zip" and {f"{stem}.fif", f"{stem}-1.fif"} <= set(names)


def test_an_export_goes_with_the_next_and_with_its_recording(recording, signed_in, store):
    first, second = (export(signed_in, recording, "EDF") for _ in range(2))
    whole = export(signed_in, recording.study, "BIDS")
    kept = [(store / job.result["stored"]).exists() for job in (first, second, whole)]
    assert kept == [False, True, True]
    recording.session.subject.delete()
    assert not [path for path in store.rglob("*") if path.is_file()]


def test_an_export_does_not_fill_the_disk(recording, signed_in, monkeypatch):
    monkeypatch.setattr(uploads, "SPARE_BYTES", 2**60)
    assert "Free some space" in export(signed_in, recording.study, "BIDS").error


def test_a_study_without_eeg_says_so(session, signed_in, tmp_path):
    fif.write_fif(Recording.from_array(np.ones((1, 500)), 100, [], ["vel_x"]), tmp_path / "a.fif")
    add_recording(session, [tmp_path / "a.fif"], name="a.fif")
    agree_to_share(session.subject)
    assert "None of its channels is EEG" in export(signed_in, session.study, "BIDS").error


@pytest.mark.parametrize("name", ["a/b: c.d", "左" * 200, "..", "con"])
def test_a_files_name_keeps_its_mark_and_its_ending(name):
    assert services.file_name(name, " folds.csv", True).endswith(" (simulated) folds.csv")


@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
def test_a_files_own_marks_start_its_review_and_leave_as_edited(session, signed_in, tmp_path):
    names = ["C3", "EEG Fp1-LongReference", "C4"]
    noise = np.random.default_rng(0).normal(0, 1e-5, (3, 1280))
    raw = mne.io.RawArray(noise, mne.create_info(names, 128, "eeg"), verbose="error")
    raw.info["bads"] = names[1:]
    raw.set_annotations(mne.Annotations([1, 3, 5], [1, 1, 1], ["BAD_jaw", "BAD_blink", "bad"]))
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    run_jobs(row := add_recording(session, [path], name="a", labels={"bad": "unpleasant"}))
    assert {one["name"] for one in row.review["channels"]} == set(row.summary["eeg_channels"][1:])
    assert len(row.review["channels"]) == 2
    assert [one["reason"] for one in row.review["segments"]] == ["jaw", "blink"]

    row.review = {"version": 1, "segments": [{"start": 128, "stop": 192, "reason": "jaw"}]}
    row.save()
    (path := tmp_path / "b_raw.fif").write_bytes(download(signed_in, export(signed_in, row, "FIF")))
    back = read(path)
    assert [(one.duration_s, one.label) for one in back.events] == [(0.5, "BAD_jaw"), (1, "bad")]
    assert not back.source.marked_bad


def test_a_studys_report_goes_out_of_date_with_its_results(recording, signed_in, tmp_path):
    page = reverse("study_exports", args=[recording.study.pk])
    model = train_model(recording.session, tmp_path)
    export(signed_in, recording.study, "report")
    assert "Out of date" not in signed_in.get(page).text
    model.delete()
    assert "Out of date" in signed_in.get(page).text
