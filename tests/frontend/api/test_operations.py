import asyncio
import io
import re
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import timedelta
from pathlib import Path

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.core.files.storage import default_storage
from django.utils import timezone

from frontend.api.base import OPERATIONS
from frontend.rules import RULES, Rule
from frontend.runs import relay
from sessions.accounts import tokens
from sessions.accounts.models import ApiToken
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.training.models import TrainedModel
from tests.frontend.furnished import STEPS, script_of
from tests.frontend.runs.test_relay import PATIENCE_S, rig, run, token  # noqa: F401
from tests.sessions.factories import LABELS, add_eeg, make_user, run_jobs, train_model, write_eeg

MANUAL = Path(__file__).parents[3] / "docs" / "api.md"
STARTS_A_RIG = {"drive", "set_up", "calibrate"}
AT_A_RIG = {"drive_checklist", "pair", "streams", "run_screen"}
ONLY_A_VIEW = {"events_csv", "model_upload"}


@pytest.fixture
def call(owner):
    client = script_of(owner)

    def call(line, body=None, refused=False):
        method, path = line.split()
        url = "/api/v1" + path.removeprefix("/api/v1")
        answer = getattr(client, method.lower())(url, body or {}, content_type="application/json")
        assert (answer.status_code >= 400) == refused, answer.text
        if refused:
            return answer.json()["error"]
        return answer.json() if answer.content else None

    return call


def send(call, started, contents):
    for file in started["files"]:
        call(f"PUT {file['url']}?offset=0", contents)
    return call(f"POST {started['finish_url']}")


def test_all_that_changes_or_is_logged_has_an_operation_unless_it_needs_a_rig():
    rules = {name: rule for name, rule in RULES.items() if isinstance(rule, Rule)}
    logged = {name for name, rule in rules.items() if rule.download or rule.needs(True) != "viewer"}
    assert logged - set(OPERATIONS.values()) == STARTS_A_RIG | AT_A_RIG | ONLY_A_VIEW


def test_the_manuals_script_gives_a_score(owner, live_server, tmp_path, monkeypatch, capsys):
    (script,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)
    files = [str(write_eeg(tmp_path / f"run{seed}.fif", seed)) for seed in (1, 2)]
    monkeypatch.setattr(sys, "argv", ["score.py", live_server.url, *files])
    monkeypatch.setenv("BCIWEB_TOKEN", tokens.issue(owner, "notebook", days=1))
    monkeypatch.setenv("NO_PROXY", "*")
    with ThreadPoolExecutor() as pool:
        running = pool.submit(exec, script, names := {})
        while wait([running], 0.05).not_done:
            run_jobs()
    running.result()
    names["server"].close()
    model = TrainedModel.objects.get()
    assert f"balanced_accuracy {model.score['balanced_accuracy']}\n" in capsys.readouterr().out
    assert model.score["n_trials"] == 24
    entries = model.study.audit_entries.order_by("pk")
    assert {entry.via for entry in entries} == {"the token “notebook”"}
    assert [f"{entry.action} {entry.noun}" for entry in entries] == [
        *("made study", "added subject", "added session"),
        *["uploaded recording"] * 2,
        *["labelled or corrected recording"] * 2,
        "queued job",
    ]


def test_a_token_ends_and_may_only_read_and_a_cookie_is_none(owner, study, signed_in):
    url, change = f"/api/v1/studies/{study.pk}", {"data": "{}", "content_type": "application/json"}
    assert signed_in.get(url).status_code == 401
    reader = script_of(owner, read_only=True)
    assert reader.get(url).json()["name"] == study.name
    assert reader.patch(url, **change).status_code == 403
    ApiToken.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert reader.get(url).status_code == 401

    secret = signed_in.post("/account/", {"name": "new", "days": 1}, follow=True).context["secret"]
    assert secret not in str(list(ApiToken.objects.values()))
    headers = {"Authorization": f"Bearer {secret}"}
    assert signed_in.patch(url, **change, headers=headers).status_code == 200
    signed_in.post(f"/tokens/{ApiToken.objects.get(name='new').pk}/revoke/")
    assert signed_in.get(url, headers=headers).status_code == 401


def test_no_body_reaches_into_another_study(call, session, stranger, tmp_path):
    theirs = stranger.memberships.get().study.subjects.get().sessions.get()
    mine, other, study = add_eeg(session, tmp_path), add_eeg(theirs, tmp_path), session.study
    for line, body in [
        (f"POST /studies/{study.pk}/trainings", {"recordings": [other.pk]}),
        (f"POST /studies/{study.pk}/trainings", {"recordings": [mine.pk], "donors": [other.pk]}),
        (f"POST /studies/{study.pk}/comparisons", {"sessions": [theirs.pk]}),
    ]:
        assert "This study has no" in call(line, body, refused=True)
    assert "session" in call(f"PATCH /recordings/{mine.pk}", {"session": theirs.pk}, refused=True)
    assert not call(f"GET /studies/{study.pk}/recordings?session={theirs.pk}")["items"]


def test_bad_input_is_named_and_changes_nothing(call, study):
    subjects = f"POST /studies/{study.pk}/subjects"
    assert "has a subject s01 already" in call(subjects, {"code": "s01"}, refused=True)
    assert call(subjects, {"cod": "S02"}, refused=True).startswith("code: Field required. cod: ")
    for text in (b"{", b'{"code": "a\\u0000"}', b'{"code": "\\ud800"}', b'{"code": NaN}'):
        assert "JSON" in call(subjects, text, refused=True)
    assert study.subjects.count() == 1
    call(f"PATCH /studies/{study.pk}", {"description": "Hands"})
    assert call(f"GET /studies/{study.pk}")["name"] == "Imagery"


def test_a_whole_study_is_imported_reviewed_and_exported(call, study, tmp_path):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.write(write_eeg(tmp_path / "a.fif"), "S07/a_raw.fif")
    files = {"files": [{"name": "all.zip", "size": len(packed.getvalue())}]}
    number = send(call, call(f"POST /studies/{study.pk}/imports", files), packed.getvalue())["id"]
    run_jobs()
    revision = {
        "revision": call(f"GET /imports/{number}")["revision"],
        "entries": [{"number": 0, "subject": "P9", "kind": "executed", "date": "2024-05-06"}],
        "schemes": [{"number": 0, "labels": LABELS}],
    }
    call(f"PATCH /imports/{number}", revision)
    assert "another window" in call(f"PATCH /imports/{number}", revision, refused=True)
    call(f"POST /imports/{number}/confirm")
    call(f"POST /imports/{number}/confirm", refused=True)
    run_jobs()
    row = Recording.objects.get()
    assert (str(row.session.subject), row.session.kind, row.labels) == ("P9", "executed", LABELS)

    call(f"POST /recordings/{row.pk}/marks", {"add": {"channels": [{"name": "Cz"}]}})
    assert call(f"GET /recordings/{row.pk}")["review"]["channels"][0]["name"] == "Cz"
    job = call(f"POST /recordings/{row.pk}/exports", {"form": "EDF"})
    run_jobs()
    assert call(f"GET /jobs/{job['id']}")["result"]["name"].endswith(".edf")


def test_a_model_is_uploaded_and_decoders_compared(call, session, tmp_path):
    with default_storage.open(train_model(session, tmp_path).file.name) as file:
        contents = file.read()
    other = call("POST /studies", {"name": "Other"})["id"]
    started = call(f"POST /studies/{other}/model-uploads", {"name": "m", "size": len(contents)})
    send(call, started, contents)
    run_jobs()
    assert call(f"GET /studies/{other}/models")["count"] == 1

    asked = {"sessions": [session.pk], "decoders": ["tangent", "shallow"], "seed": 3}
    number = call(f"POST /studies/{session.study.pk}/comparisons", asked)["id"]
    call(f"POST /comparisons/{number}/cancel")
    cells = call(f"GET /comparisons/{number}/cells")["items"]
    assert {cell["decoder"]: cell["state"] for cell in cells} == dict.fromkeys(
        asked["decoders"], "cancelled"
    )


def test_a_subject_goes_from_consent_to_withdrawal(call, study):
    call(f"POST /studies/{study.pk}/plans", {"steps": STEPS})
    subject, step = f"/subjects/{study.subjects.get().pk}", {"key": STEPS[0]["key"]}
    assert "No consent" in call(f"POST {subject}/steps", step, refused=True)
    call(f"PUT {subject}/details", {"consent": "study", "consent_on": "2024-05-06", "age": 30})
    call(f"POST {subject}/steps", step)
    (cell,) = call(f"GET /studies/{study.pk}/grid")["items"][0]["cells"]
    call(f"PATCH /sessions/{cell['session']}", {"name": "Jane Doe"})
    call(f"PATCH /sessions/{cell['session']}", {"notes": "Tired"})
    assert "Jane Doe" in str(call(f"GET /studies/{study.pk}/log"))
    assert not Run.objects.exists()
    call(f"POST {subject}/withdrawal", {"code": "S02"}, refused=True)
    assert ["session", 2] in call(f"POST {subject}/withdrawal", {"code": "S01"})["receipt"][
        "erased"
    ]
    assert "Jane Doe" not in str(call(f"GET /studies/{study.pk}/log"))


def test_a_viewers_weakest_token_stops_and_is_told_the_truth(run, token, monkeypatch):  # noqa: F811
    viewer = run.study.memberships.create(user=make_user("vi"), role="viewer").user
    client, url = script_of(viewer, read_only=True), f"/api/v1/runs/{run.pk}/stop"

    @async_to_sync
    async def with_a_rig_that_misses_the_first():
        at_rig = await rig(token)
        asking = asyncio.ensure_future(sync_to_async(client.post, thread_sensitive=False)(url))
        await at_rig.receive_json_from(PATIENCE_S)
        order = await at_rig.receive_json_from(PATIENCE_S)
        await at_rig.send_json_to({"type": "reply", "reply_to": order["reply_to"], "body": {}})
        answer = await asking
        await at_rig.disconnect(timeout=PATIENCE_S)
        return order, answer

    monkeypatch.setattr(relay, "STOP_PATIENCE_S", (0.01, PATIENCE_S))
    order, answer = with_a_rig_that_misses_the_first()
    assert (order["command"]["action"], order["actor"]["name"]) == ("stop", "vi")
    assert answer.status_code == 204
    monkeypatch.setattr(relay, "STOP_PATIENCE_S", (0.01,))
    assert "Stop not confirmed" in client.post(url).json()["error"]
