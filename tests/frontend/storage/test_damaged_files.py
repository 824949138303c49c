"""A stored file that is overwritten, cut or removed is refused wherever it is used."""

import io
import zipfile

import pytest
from asgiref.sync import async_to_sync
from django.urls import reverse

from common.errors import InputError
from decoding.comparison.design import make_design
from decoding.plan import Plan
from frontend.shared import stored_files
from sessions.accounts.services import hashed
from sessions.comparisons.services import queue_comparison
from sessions.imports.adding import add_recording
from sessions.jobs import queue
from sessions.jobs.models import Job
from sessions.runs import starting
from sessions.runs.models import Rig, Run
from sessions.storage import checking, files
from sessions.training import fitting
from sessions.training.models import TrainedModel
from sessions.training.services import queue_training
from tests.frontend.furnished import script_of
from tests.sessions.exports.test_model_files import upload
from tests.sessions.factories import add_eeg, agree_to_share, make_session, run_jobs, train_model
from tests.sessions.review.runs import stored_run
from tests.sessions.storage.damaging import cut, overwrite, path_in_store, remove

CAUSES = {overwrite: "no longer match their checksum", cut: "and should have", remove: "is missing"}


@pytest.fixture
def recordings(session, tmp_path):
    run_jobs(*(rows := [add_eeg(session, tmp_path, seed) for seed in (1, 2)]))
    return rows


def received(answer, into=None):
    into = bytearray() if into is None else into

    async def read():
        async for block in answer.streaming_content:
            into.extend(block)

    async_to_sync(read)()
    return bytes(into)


@pytest.mark.parametrize("damage", CAUSES)
def test_training_refuses_until_the_same_file_is_added_again(
    recordings, session, signed_in, tmp_path, damage
):
    row = recordings[0]
    damage(path_in_store(row))
    run_jobs(job := queue_training(recordings, Plan(), user=None), row)
    assert (job.state, job.model, row.status) == ("failed", None, "damaged")
    assert "“run1.fif”" in job.error and CAUSES[damage] in job.error and "again" in job.error
    page = signed_in.get(row.get_absolute_url()).text
    assert CAUSES[damage] in page and 'data-state="damaged"' in page and "Train a model" not in page
    with pytest.raises(InputError, match=CAUSES[damage]):
        queue_training(recordings, Plan(), user=None)
    with pytest.raises(InputError, match=CAUSES[damage]):
        starting.replay_source(row)

    again = add_recording(session, [tmp_path / "run1.fif"], name="Again")
    assert (again.pk, again.mended, again.status, again.damage) == (row.pk, True, "ready", "")
    queue.retry(job)
    run_jobs(job)
    assert job.model.score["n_trials"] == 24


def test_damage_that_nobody_has_noticed_is_mended_too(recordings, session, tmp_path):
    overwrite(path_in_store(recordings[0]))
    mended = [add_recording(session, [tmp_path / f"run{n}.fif"], name="A").mended for n in (1, 2)]
    assert mended == [True, False]
    assert path_in_store(recordings[0]).read_bytes() == (tmp_path / "run1.fif").read_bytes()


def test_importing_the_study_again_mends_it(recordings, study, owner, tmp_path):
    remove(path_in_store(row := recordings[0]))
    checking.glance(row)
    content, script = (tmp_path / "run1.fif").read_bytes(), script_of(owner)
    dropped = {"files": [{"name": "S01/run1.fif", "size": len(content)}]}
    sent = script.post(f"/api/v1/studies/{study.pk}/imports", dropped, "application/json").json()
    script.put(f"{sent['files'][0]['url']}?offset=0", content)
    script.post(sent["finish_url"])
    run_jobs(row)
    assert row.ready and "now mended" in str(study.batches.get().proposal["left_out"])


def test_a_removed_file_shows_on_its_page_and_in_the_api(recordings, signed_in, owner):
    for row in recordings:
        remove(path_in_store(row))
    assert "run1.fif is missing" in signed_in.get(recordings[0].get_absolute_url()).text
    told = script_of(owner).get(f"/api/v1/recordings/{recordings[1].pk}").json()
    assert told["status"] == "damaged" and "run2.fif is missing" in told["damage"]


def test_a_file_that_is_damaged_during_a_job_gives_no_model(recordings, monkeypatch):
    train = fitting.train

    def train_on_damage(*arguments):
        overwrite(path_in_store(recordings[0]))
        return train(*arguments)

    monkeypatch.setattr(fitting, "train", train_on_damage)
    run_jobs(job := queue_training(recordings, Plan(), user=None))
    assert CAUSES[overwrite] in job.error and not TrainedModel.objects.exists()


def test_a_comparison_reads_each_file_once_but_no_verdict_outlives_a_change(
    recordings, session, monkeypatch
):
    hashed, sha256 = [], files.sha256
    monkeypatch.setattr(files, "sha256", lambda path: hashed.append(path.name) or sha256(path))
    monkeypatch.setattr(checking, "SETTLED_AFTER_S", 0)
    monkeypatch.setattr(checking, "TRUSTED_FOR_S", 3600)
    comparison = queue_comparison([session], make_design(["tangent", "csp"]), user=None)
    run_jobs()
    assert comparison.cells.filter(outcome__isnull=False).count() == 2
    assert sorted(hashed) == ["run1.fif", "run2.fif"]

    overwrite(path_in_store(recordings[0]))
    with pytest.raises(checking.Damaged):
        checking.local_folder(recordings[0])
    hashed.clear()
    monkeypatch.setattr(checking, "TRUSTED_FOR_S", 0)
    checking.local_folder(recordings[1])
    assert hashed == ["run2.fif"]


def test_exports_refuse_a_damaged_recording_and_are_checked_themselves(
    recordings, session, signed_in, store
):
    def export(url, form):
        signed_in.post(url, {"form": form})
        run_jobs()
        return Job.objects.first()

    agree_to_share(session.subject)
    made = export(reverse("recording_exports", args=[recordings[1].pk]), "FIF")
    overwrite(store / made.result["stored"])
    answer = signed_in.get(reverse("exported_file", args=[made.pk]), follow=True)
    assert f"{CAUSES[overwrite]}. Make it again" in answer.text

    overwrite(path_in_store(recordings[0]))
    for job in (
        export(reverse("recording_exports", args=[recordings[0].pk]), "EDF"),
        export(reverse("study_exports", args=[session.study.pk]), "BIDS"),
    ):
        assert job.state == "failed" and CAUSES[overwrite] in job.error


def test_no_download_and_no_rig_gets_damaged_bytes(session, study, signed_in, owner, tmp_path):
    model = train_model(session, tmp_path)
    recording, run = model.recordings.first(), stored_run(session)
    rig = Rig.objects.create(name="Room", token_hash=hashed("secret"))
    live = Run.objects.create(study=study, rig=rig, model=model, recording=recording, spec={})
    pages = [
        reverse("recording_file", args=[recording.pk, 0]),
        reverse("model_file", args=[model.pk]),
        reverse("run_download", args=[run.pk]),
    ]
    original, copy, packed = (received(signed_in.get(url)) for url in pages)
    assert original == (tmp_path / "run1.fif").read_bytes()
    assert zipfile.ZipFile(io.BytesIO(packed)).testzip() is None
    overwrite(path_in_store(recording))
    cut(path_in_store(model))
    overwrite(path_in_store(run))

    for_rig = [f"/rig/runs/{live.key}/{what}" for what in ("model", "replay/run1.fif")]
    for url in (*pages, *for_rig):
        answer = signed_in.get(url, headers={"Authorization": "Bearer secret"})
        assert answer.status_code == 409 and "is damaged" in answer.text, url
    answer = script_of(owner).get(f"/api/v1/models/{model.pk}/file")
    assert answer.status_code == 400 and "is damaged" in answer.json()["error"]
    for row in model, run:
        assert "is damaged" in signed_in.get(row.get_absolute_url()).text
    signed_in.post(reverse("playback", args=[run.pk]))
    run_jobs(job := Job.objects.first())
    assert job.state == "failed" and "is damaged" in job.error

    upload(signed_in, study, copy)
    assert study.models.get().damage == "" and received(signed_in.get(pages[1])) == copy


def test_a_download_too_large_to_check_ahead_never_arrives_whole(
    recordings, session, signed_in, monkeypatch
):
    monkeypatch.setattr(stored_files, "MOST_READ_AHEAD_BYTES", 0)
    monkeypatch.setattr(checking, "BLOCK_BYTES", 1000)

    def broken_off(row, url):
        overwrite(path_in_store(row))
        answer, part = signed_in.get(url), bytearray()
        with pytest.raises(checking.Damaged):
            received(answer, part)
        assert signed_in.get(url).status_code == 409
        return answer, part

    answer, part = broken_off(recordings[0], reverse("recording_file", args=[recordings[0].pk, 0]))
    assert 0 < len(part) < int(answer["Content-Length"])
    run = stored_run(session)
    assert not zipfile.is_zipfile(
        io.BytesIO(broken_off(run, reverse("run_download", args=[run.pk]))[1])
    )


def test_a_check_on_demand_names_each_file_and_clears_one_that_is_back(
    recordings, session, study, signed_in, stranger, tmp_path
):
    run, others = stored_run(session), add_eeg(make_session(stranger), tmp_path, 3)
    for row in recordings[0], others:
        overwrite(path_in_store(row))
    remove(path_in_store(run))
    url = reverse("stored_files", args=[study.pk])
    signed_in.post(url)
    run_jobs(*recordings)
    page = signed_in.get(url)
    assert [row for _, row in page.context["page"]] == [recordings[0], run]
    assert f"covered {2 + len(run.files)} files, and found 2 damaged" in page.text
    assert f"{run.files[0]['name']} is missing" in page.text
    assert [row.status for row in recordings] == ["damaged", "ready"]

    path_in_store(recordings[0]).write_bytes((tmp_path / "run1.fif").read_bytes())
    signed_in.post(url, {"only_damaged": ""})
    run_jobs(*recordings)
    assert recordings[0].ready and [row for _, row in signed_in.get(url).context["page"]] == [run]


def test_a_download_with_aliases_is_recognised_and_mends_its_model(
    recordings, study, signed_in, tmp_path
):
    study.subjects.get().sessions.get().recordings.update(name="Lovelace.fif")
    run_jobs(job := queue_training(recordings, Plan(), user=None))
    row = job.model
    content = received(signed_in.get(reverse("model_file", args=[row.pk])))
    before = path_in_store(row).read_bytes()
    assert b"Lovelace" in before and b"Lovelace" not in content
    assert upload(signed_in, study, content).result == {"model": row.pk, "already_stored": True}
    remove(path_in_store(row))
    checking.glance(row)
    assert upload(signed_in, study, content).result == {"model": row.pk, "already_stored": True}
    assert path_in_store(row).read_bytes() == before and not study.models.get().damage
