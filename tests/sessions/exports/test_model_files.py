import io
import json

import pytest
from asgiref.sync import async_to_sync
from django.urls import reverse

from bciweb.cli import main
from decoding.model import Model
from decoding.model_file import Evaluation, header_with, read_model, write_model
from sessions.runs import starting
from sessions.runs.models import Rig
from sessions.training.models import TrainedModel
from tests.sessions.factories import make_session, run_jobs, train_model, write_eeg


@pytest.fixture
def model(stranger, store, tmp_path):
    """Trained in a study that the owner cannot see."""
    return store / train_model(make_session(stranger), tmp_path, simulated=True).file.name


def start(client, study, name, size):
    url = reverse("model_upload_start", args=[study.pk])
    return client.post(url, {"files": [{"name": name, "size": size}]}, "application/json")


def upload(client, study, content, name="Ada (simulated).model"):
    """In two pieces, with a fresh start between them. Returns the finished job."""
    for stop in len(content) // 2, len(content):
        (one,) = start(client, study, name, len(content)).json()["uploads"]
        assert "is missing" in client.post(one["finish_url"]).json()["error"]
        url, offset = one["files"][0]["url"], one["files"][0]["received"]
        assert client.put(f"{url}?offset={offset}", content[offset:stop]).json()["received"] == stop
    assert "More arrived" in client.put(f"{url}?offset={stop}", b"x").json()["error"]
    client.post(one["finish_url"])
    run_jobs(job := study.jobs.first())
    return job


def test_a_model_arrives_once_with_no_recordings_or_score(model, study, signed_in, store):
    jobs = [upload(signed_in, study, model.read_bytes()) for _ in range(2)]
    row = study.models.get()
    assert [job.result["already_stored"] for job in jobs] == [False, True]
    assert (row.name, row.simulated, row.score) == ("Ada", True, None)
    assert (store / row.file.name).read_bytes() == model.read_bytes()
    assert not list(store.glob("chores/*/*"))
    for name in "model", "model_report":
        page = signed_in.get(reverse(name, args=[row.pk])).text
        assert "trained elsewhere" in page and "Out of date" not in page
    assert "had it already" in signed_in.get(reverse("model_upload", args=[study.pk])).text


@async_to_sync
async def body_of(response):
    return b"".join([block async for block in response.streaming_content])


def test_a_download_carries_its_score_and_threshold(session, owner, signed_in, tmp_path, capsys):
    trained, other = train_model(session, tmp_path, rests=True), make_session(owner).study

    def downloaded(row, confidence):
        signed_in.post(reverse("model_confidence", args=[row.pk]), {"confidence": confidence})
        response = signed_in.get(reverse("model_file", args=[row.pk]))
        content = body_of(response)
        assert len(content) == int(response["Content-Length"])
        (tmp_path / "a.model").write_bytes(content)
        return content

    def command(*words):
        capsys.readouterr()
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    content = downloaded(trained, "0.95")
    predict = "predict", tmp_path / "a.model", write_eeg(tmp_path / "new.fif", 9), "--continuous"
    as_picked = command("predict", trained.file.path, *predict[2:], "--confidence", "0.95")
    assert command(*predict) == as_picked and as_picked["confidence"] == 0.95
    assert command(*predict, "--confidence", "0.1")["confidence"] == 0.1
    drive = "drive", "steer", "--model", predict[1], "--attempts", 1, "--set", "limit_s=5"
    assert command(*drive)["confidence"] == 0.95

    upload(signed_in, other, content)
    row = other.models.get()
    assert (row.score, row.confidence) == (trained.score, 0.95)
    assert (row.checksum, row.card) == (trained.checksum, trained.card)
    page = signed_in.get(row.get_absolute_url()).text
    for text in "came with the uploaded file", "at a threshold of 0.95", "Use this threshold":
        assert text in page
    assert (
        "came with the uploaded file" in signed_in.get(reverse("model_report", args=[row.pk])).text
    )
    assert "came with" not in signed_in.get(trained.get_absolute_url()).text
    plan = {"robot": "car", "task": "steer", "task_settings": {}}
    source = starting.simulated_source(row.card["channels"], 128, 1, 0)
    rig = Rig.objects.create(name="rig")
    run = starting.start_drive(other, rig, plan, source, user=owner, model=row)
    assert run.spec["plan"]["tuning"]["confidence"] == 0.95

    assert upload(signed_in, other, content).result["already_stored"]
    assert not upload(signed_in, other, downloaded(trained, "0.3")).result["already_stored"]
    assert [one.confidence for one in other.models.all()] == [0.3, 0.95]
    downloaded(row, "0.5")
    assert Model.load(tmp_path / "a.model").card == trained.card, "the pick can be undone there"


def test_what_is_no_working_model_is_refused(model, study, signed_in, tmp_path):
    card, tensors = read_model(model)
    score = TrainedModel.objects.get().score

    def scored(score, confidence=None):
        file = io.BytesIO(model.read_bytes())
        return header_with(Evaluation(score, confidence), file) + file.read()

    def rewritten(card, tensors):
        write_model(tmp_path / "odd.model", card, tensors)
        return (tmp_path / "odd.model").read_bytes()

    for content, cause in [
        (b"0       not a model", "a.model is not a bciweb model"),
        (model.read_bytes()[:-1] + b"\x01", "damaged"),
        (rewritten(card | {"decoder": "mine"}, tensors), "'mine', which is not installed"),
        (rewritten(card | {"recordings": [{}]}, tensors), "does not work with this version"),
        (rewritten(card, {}), "does not work with this version"),
        (
            scored(score, 0.35).replace(
                b'\\"confidence\\": 0.35, \\"s', b'\\"confidence\\": 0.05, \\"s'
            ),
            "damaged",
        ),
        (scored(score, 0.351), "is not this model's"),
        (scored(score | {"decoder": "csp"}), "is not this model's"),
        (scored(score | {"report_view": "../model"}), "cannot be read"),
        (scored(score | {"report_view": "unknown"}), "cannot be read"),
        (scored({"balanced_accuracy": 1}), "cannot be read"),
    ]:
        assert cause in upload(signed_in, study, content, "a.model").error
    assert not study.models.exists()
    for size in 0, 3 * 10**9:
        assert "a model has from 1" in start(signed_in, study, "a", size).json()["error"]
