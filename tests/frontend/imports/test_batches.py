"""A whole study, from its files to its rows, through the pages' own requests."""

import json
import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.urls import reverse

from decoding.review.marks import Review
from frontend.exports.views import export_recording, export_study
from sessions.exports.bids import write_study
from sessions.imports.adding import add_recording
from sessions.imports.batches import work
from sessions.imports.batches.proposal import Proposal
from sessions.jobs import queue
from sessions.recordings.models import Batch, Recording
from sessions.studies import enrolment
from sessions.studies.services import create_study
from tests.decoding.readers import writers as w
from tests.sessions.factories import add_eeg, agree_to_share, run_jobs, write_eeg

CUES = [(n, 1, f"T{n}") for n in range(3)]


@pytest.fixture
def empty(owner):
    return create_study("Empty", owner=owner)


@pytest.fixture
def announce(signed_in, empty):
    def post(sizes):
        files = [{"name": name, "size": size} for name, size in sizes.items()]
        url = reverse("batch_start", args=[empty.pk])
        return signed_in.post(url, {"files": files}, content_type="application/json").json()

    return post


@pytest.fixture
def drop(signed_in, announce):
    def send(path):
        found = filter(lambda file: file.is_file(), [path, *path.rglob("*")])
        data = {file.relative_to(path.parent).as_posix(): file.read_bytes() for file in found}
        plan = announce({name: len(one) for name, one in data.items()})
        for file in plan["files"]:
            if data[file["name"]]:
                signed_in.put(f"{file['url']}?offset=0", data[file["name"]])
        assert signed_in.post(plan["finish_url"]).status_code == 200
        run_jobs()
        return Batch.objects.first()

    return send


@pytest.fixture
def submit(signed_in):
    def post(batch, action="confirm", run=True, **changes):
        """The page's fields as it shows them, with these changes; None unticks."""
        page = signed_in.get(batch.get_absolute_url()).context
        answers = {field.name: field.initial for field in page["form"]}
        entries = enumerate(page["form"].proposal.entries)
        answers |= {f"take_{number}": "on" for number, entry in entries if entry.included}
        answers |= {"revision": page["batch"].revision} | changes
        text = json.dumps({name: value for name, value in answers.items() if value is not None})
        response = signed_in.post(
            batch.get_absolute_url(), {"answers": text, "action": action}, follow=True
        )
        if run:
            run_jobs()
        return response

    return post


def write_runs(folder, *names):
    for number, name in enumerate(names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        w.write_edf(folder / name, w.sines() + number, events=CUES)
    return folder


def made(study):
    rows = Recording.objects.filter(session__subject__study=study)
    assert all(row.ready for row in rows), [row.error for row in rows]
    return sorted(
        (row.session.subject.code, row.session.name, row.session.kind, row.labels.get("T1"))
        for row in rows
    )


def test_a_zip_of_eegmmidb_makes_nothing_until_it_is_confirmed(
    drop, submit, empty, store, tmp_path
):
    names = "S001/S001R03.edf", "S001/S001R04.edf", "S001/S001R06.edf", "S002/S002R08.edf"
    folder = write_runs(tmp_path / "files in", *names)
    shutil.copy(folder / names[0], folder / "twin.edf")
    (folder / "notes.pdf").write_bytes(b"%PDF-1.4")
    batch = drop(tmp_path / shutil.make_archive(tmp_path / "set", "zip", folder))
    page = submit(batch, "update").text
    assert "2 subjects, 4 sessions, 4 recordings" in page and not empty.subjects.exists()
    assert "same samples as set/S001/S001R03.edf" in page and "it is a PDF" in page
    submit(batch)
    assert made(empty) == [
        ("S001", "Executed left or right fist", "executed", "left"),
        ("S001", "Imagined fists or feet", "imagined", "fists"),
        ("S001", "Imagined left or right fist", "imagined", "left"),
        ("S002", "Imagined left or right fist", "imagined", "left"),
    ]
    assert not Batch.objects.exists() and not (store / batch.folder).exists()
    kept = Recording.objects.get(name="S001R04.edf")
    assert (store / kept.originals / kept.main_file).read_bytes() == (
        folder / names[1]
    ).read_bytes()
    again = Proposal.load(drop(folder / "S002").proposal)
    assert not again.entries and "which this study has under S002" in again.left_out[0][1]


def test_what_was_proposed_can_be_corrected(drop, submit, empty, tmp_path):
    empty.subjects.create(code="P1")
    batch = drop(write_runs(tmp_path / "lab", "a.edf", "b.edf", "c.edf"))
    assert "1 subject, 1 session" in submit(batch, "update").text
    assert "1 subject, 2 sessions" in submit(batch, "split:1").text
    assert "3 subjects" in submit(batch, "arrange:files").text
    assert "with no spaces" in submit(batch, class_0_1="left hand").text
    assert "another window" in submit(batch, revision=0).text
    assert "No recording is ticked" in submit(batch, take_0=None, take_1=None, take_2=None).text
    changes = {"subject_0": "p1", "kind_0": "executed", "session_1": "Pilot", "class_0_1": "Up"}
    submit(batch, take_0="on", take_1="on", date_1="2024-03-05", **changes)
    assert made(empty) == [("P1", "", "executed", "up"), ("b", "Pilot", "imagined", "up")]
    assert str(empty.subjects.get(code="b").sessions.get().date) == "2024-03-05"


def test_no_name_from_a_path_reaches_the_data_set(drop, submit, empty, tmp_path):
    names = "Lovelace/with Babbage/a.edf", "Lovelace/with Babbage/Byron.edf", "ALS07/b.edf"
    batch = drop(write_runs(tmp_path / "lab", *names))
    submit(batch, "split:1")
    submit(batch)
    sessions = [row[:2] for row in made(empty)]
    assert sessions == [("ALS07", ""), ("Lovelace", "Session 2"), ("Lovelace", "with Babbage")]
    for subject in empty.subjects.all():
        enrolment.describe(subject, consent="sharing", consent_on="2024-01-01")

    def exported(root):
        write_study(empty, root)
        assert not re.search("Lovelace|Babbage|Byron", "".join(map(str, root.rglob("*"))))
        tables = "".join(path.read_text("utf-8") for path in root.rglob("*.tsv"))
        assert not re.search("Lovelace|Babbage|Byron", tables)
        return sorted(path.name for path in root.glob("sub-*"))

    ada = empty.subjects.get(code="Lovelace")
    assert exported(tmp_path / "first") == ["sub-ALS07", f"sub-subject{ada.pk}"]
    empty.subjects.filter(pk=ada.pk).update(code="stroke4")
    assert exported(tmp_path / "second") == ["sub-ALS07", "sub-stroke4"]


def test_back_after_confirming_leads_to_the_recordings(
    drop, submit, signed_in, empty, stranger, tmp_path
):
    batch = drop(write_runs(tmp_path / "S05", "a.edf"))
    submit(batch)
    page = batch.get_absolute_url()
    assert not Batch.objects.exists()
    assert signed_in.get(page).url == reverse("recordings", args=[empty.pk])
    signed_in.force_login(stranger)
    assert signed_in.get(page).status_code == 404


def test_an_import_that_failed_midway_goes_on_without_doubles(
    drop, submit, empty, tmp_path, monkeypatch
):
    batch, add = drop(write_runs(tmp_path / "S05", "a.edf", "b.edf")), work.add_recording

    def until_the_disk_is_full(*arguments, name, **options):
        if name == "b.edf":
            raise OSError(28, "No space left on device")
        return add(*arguments, name=name, **options)

    with monkeypatch.context() as patch:
        patch.setattr(work, "add_recording", until_the_disk_is_full)
        submit(batch)
    assert len(made(empty)) == 1 and "No space left" in submit(batch, "update").text
    submit(batch)
    assert len(made(empty)) == 2 and empty.subjects.get().sessions.count() == 1


def test_an_upload_resumes_and_a_discarded_one_leaves_nothing(announce, signed_in, store):
    sizes = {"lab/a.edf": 4, "lab/b.edf": 4}
    plan = announce(sizes)
    for file, data in zip(plan["files"], (b"1234", b"12"), strict=True):
        for _ in range(2):
            assert signed_in.put(f"{file['url']}?offset=0", data).json()["received"] == len(data)
    assert "Only 2 of the 4 bytes" in signed_in.post(plan["finish_url"]).json()["error"]
    assert [file["received"] for file in announce(sizes)["files"]] == [4, 2]
    batch = Batch.objects.get()
    signed_in.post(reverse("batch_discard", args=[batch.pk]))
    assert not (store / batch.folder).exists() and not batch.pieces.exists()


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [({"../a.edf": 1}, "outside"), ({"a.edf": 2**40}, "limit of 64 GB"), ({".a": 1}, "no files")],
)
def test_what_passes_a_limit_is_refused_before_it_is_sent(announce, sizes, cause):
    assert cause in announce(sizes)["error"] and not Batch.objects.exists()


def test_an_exported_study_comes_back(drop, submit, empty, study, session, tmp_path):
    session.name, session.date = "Day 1", session.date.replace(year=2024, day=5)
    session.save()
    robot = study.subjects.create(code="sim-2", simulated=True)
    sessions = (
        session,
        robot.sessions.create(kind="executed"),
        robot.sessions.create(kind="executed"),
    )
    maps = {"T1": "left", "T2": "right"}, {"T1": "fists"}, {"T1": "up", "T2": "up"}
    rows = [add_eeg(sessions[n], tmp_path, n, maps[n], texts=("T1", "T2")) for n in range(3)]
    run_jobs(*rows)
    marks = {
        "channels": [{"name": "Cz"}],
        "segments": [{"start": 64, "stop": 128, "reason": "jaw"}],
    }
    Recording.objects.filter(pk=rows[0].pk).update(review=Review.parse(marks).stored())
    agree_to_share(session.subject)
    write_study(study, tmp_path / "bids")
    submit(drop(tmp_path / "bids"))

    def facts(of):
        found = Recording.objects.filter(session__subject__study=of)
        return sorted(
            (
                (row.session.subject.code, row.session.subject.simulated, row.simulated),
                (row.session.kind, row.session.recordings.count()),
                (sorted(row.labels.items()), row.class_counts, row.review),
            )
            for row in found
        )

    assert facts(empty) == facts(study)
    assert made(empty)[0] == ("S01", "Day 1", "imagined", "left")


def test_a_studys_own_exports_are_recognised(drop, submit, empty, owner, store, tmp_path):
    (lab := tmp_path / "S01").mkdir()
    for seed in 1, 2:
        write_eeg(lab / f"run{seed}.fif", seed)
    submit(drop(lab))
    row = Recording.objects.get(name="run2.fif")
    row.review = Review.parse({"segments": [{"start": 64, "stop": 128, "reason": "jaw"}]}).stored()
    row.save()
    enrolment.describe(row.session.subject, consent="sharing", consent_on=row.session.date)
    jobs = [export_recording(row, form, owner) for form in ("FIF", "EDF")]
    run_jobs(*jobs, whole := export_study(empty, "BIDS", owner))
    (back := tmp_path / "back").mkdir()
    paths = [
        shutil.copy(store / j.result["stored"], back / j.result["name"]) for j in (*jobs, whole)
    ]
    write_eeg(back / "recoded.fif", 2, texts=("A", "B") * 6)

    proposal = Proposal.load(drop(back).proposal)
    assert [entry.name for entry in proposal.entries] == ["recoded.fif"], "it has other events"
    assert sorted(why for _, why in proposal.left_out) == [
        f"It has the same samples as run{n}.fif, which this study has under S01."
        for n in (1, 2, 2, 2)
    ]
    for path in paths[:2]:
        same = add_recording(row.session, [path], name="again")
        assert same == row and same.already_stored
    empty.jobs.exclude(
        kind__in=["import", "training"]
    ).delete()  # an export that is no longer kept is known once read
    for path in paths[:2]:
        run_jobs(copy := add_recording(row.session, [path], name="again"))
        assert not copy.ready and "same samples as run2.fif" in copy.error


@pytest.fixture
def mirror(settings, tmp_path, monkeypatch):
    """The folder that a server on this machine offers as EEGMMIDB."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time.sleep", lambda seconds: None)
    (folder := tmp_path / "www/files/eegmmidb/1.0.0/S001").mkdir(parents=True)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "www")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        settings.EEGMMIDB_URL = f"http://127.0.0.1:{server.server_port}/files/eegmmidb/1.0.0/"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield folder
        server.shutdown()


def test_eegmmidb_is_downloaded_by_number_and_checked(mirror, shared_eeg, signed_in, submit, empty):
    def retried():
        queue.retry(job)
        run_jobs(job)
        return job.error

    url, tasks = reverse("importing", args=[empty.pk]), ["Imagined left or right fist"]
    assert (
        "“110” is not a subject" in signed_in.post(url, {"subjects": "1 110", "tasks": tasks}).text
    )
    signed_in.post(url, {"subjects": "1", "tasks": tasks})
    for run in "04", "08":
        shutil.copy(shared_eeg / f"eegmmidb/S001/S001R{run}.edf", mirror)
    run_jobs(job := empty.jobs.get())
    assert "S001R12.edf could not be downloaded" in job.error and "404" in job.error
    (mirror / "S001R04.edf").unlink()  # what has arrived is not fetched again
    (mirror / "S001R12.edf").write_text("Sign in to use this network")
    assert "checksum" in retried()
    (mirror / "S001R12.edf").write_bytes((shared_eeg / "eegmmidb/S001/S001R12.edf").read_bytes())
    assert not retried()
    submit(Batch.objects.get())
    assert made(empty) == [("S001", tasks[0], "imagined", "left")] * 3
