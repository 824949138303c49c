import subprocess
import sys

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from decoding.decoders import DECODERS
from decoding.protocols import PROTOCOLS
from sessions.jobs import queue
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.studies import protocols
from sessions.training.models import TrainedModel
from tests.sessions.factories import LABELS, add_eeg, make_session, run_jobs, train_model

LISTS = ("study", "recordings", "models", "jobs", "train")


def pages_of(model):
    recording = model.recordings.first()
    rows = [recording.session.subject, recording.session, recording, model.job, model]
    return [row.get_absolute_url() for row in rows] + [
        reverse(name, args=[model.study_id]) for name in LISTS
    ]


def as_shown(*forms):
    """What a browser would send for these forms, untouched."""
    fields = [field for form in forms for field in form]
    values = {field.html_name: field.value() for field in fields}
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def train_fields(client, url, decoder="tangent"):
    form = client.get(url).context["form"]
    settings = next(one.settings for one in form.decoders if one.name == decoder)
    return as_shown(form, settings) | {"decoder": decoder}


def test_every_empty_page_says_what_to_do_next(signed_in, session, study):
    for name in ("recordings", "models", "jobs", "train"):
        empty = signed_in.get(reverse(name, args=[study.pk])).text.partition('class="empty"')[2]
        assert "button primary" in empty, name
    assert "Drop EEG files" in signed_in.get(session.get_absolute_url()).text


def test_a_subjects_code_is_used_once(signed_in, study):
    assert "Use another code" in signed_in.post(study.get_absolute_url(), {"code": "s01"}).text


def test_simulation_is_marked_on_every_page_and_only_then(signed_in, session, owner, tmp_path):
    for url in pages_of(train_model(make_session(owner, simulated=True), tmp_path)):
        assert 'class="badge simulated"' in signed_in.get(url).text, url
    for url in pages_of(train_model(session, tmp_path))[2:]:
        assert "From simulated EEG" not in signed_in.get(url).text, url


def test_users_text_stays_text(signed_in, owner, tmp_path):
    words = "</script><img src=x>"
    session = make_session(owner, code=words, notes=words)
    labels = {words: "items", "T2": words}
    model = train_model(session, tmp_path, texts=(words, "T2") * 6, labels=labels)
    Recording.objects.update(name=words, notes=words)
    for url in [*pages_of(model), reverse("subject_delete", args=[session.subject_id])]:
        assert "<img src=x" not in signed_in.get(url).text, url


def test_a_list_needs_no_more_queries_for_more_rows(signed_in, session, study, tmp_path):
    model = train_model(session, tmp_path)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            for url in ["/", *pages_of(model)]:
                assert signed_in.get(url).status_code == 200
        return len(captured)

    few = queries()
    for seed in range(3, 6):
        add_eeg(session, tmp_path, seed)
        add_eeg(study.subjects.create(code=seed).sessions.create(), tmp_path, 10 + seed)
        study.models.create(name="Unscored")
    assert queries() == few


def test_labels_apply_only_to_the_sessions_recordings_with_the_same_events(
    signed_in, session, tmp_path
):
    first, alike = (add_eeg(session, tmp_path, seed, labels={}) for seed in (1, 2))
    unlike = add_eeg(session, tmp_path, 3, labels={}, texts=("T1", "T2", "T3"))
    elsewhere = add_eeg(session.subject.sessions.create(), tmp_path, 4, labels={})
    run_jobs()
    url = first.get_absolute_url()
    assert "no spaces" in signed_in.post(url, {"action": "label", "class_0": "left hand"}).text
    signed_in.post(url, {"action": "label", "class_0": "up"})
    run_jobs(first, alike)
    assert (first.labels, alike.labels) == ({"T1": "up"}, {})
    signed_in.post(url, {"action": "label_all", "class_0": " Left", "class_1": "right"})
    run_jobs(first, alike, unlike, elsewhere)
    assert [row.labels for row in (first, alike, unlike, elsewhere)] == [LABELS, LABELS, {}, {}]


def test_a_recording_is_read_again_with_a_correction(signed_in, session, tmp_path):
    row = add_eeg(session, tmp_path)
    run_jobs(row)
    traces = reverse("recording_traces", args=[row.pk])
    assert len(signed_in.get(f"{traces}?start=0&stop=10&first=1&count=2").content) == 10 * 2 * 8
    assert signed_in.get(f"{traces}?start=x").status_code == 400
    signed_in.post(row.get_absolute_url(), {"action": "correct", "rate_hz": "nan"})
    assert not Job.objects.filter(state="queued").exists()
    signed_in.post(row.get_absolute_url(), {"action": "correct", "rate_hz": "160"})
    assert "Importing" in signed_in.get(row.get_absolute_url()).text
    run_jobs(row)
    assert row.summary["rate_hz"] == 160


def test_the_train_form_gives_each_decoders_own_defaults(signed_in, session, study, tmp_path):
    add_eeg(session, tmp_path)
    url = reverse("train", args=[study.pk]) + f"?session={session.pk}"
    for name in DECODERS.names():
        response = signed_in.post(url, train_fields(signed_in, url, name))
        job = study.jobs.first()
        assert response.url == job.get_absolute_url()
        assert job.plan["settings"] == DECODERS.get(name).Settings().model_dump(mode="json")


def test_the_train_form_keeps_kinds_apart_and_checks_what_is_typed(
    signed_in, session, study, owner, tmp_path
):
    imagined = add_eeg(session, tmp_path, 1)
    executed = add_eeg(session.subject.sessions.create(kind="executed"), tmp_path, 2)
    foreign = add_eeg(make_session(owner), tmp_path, 3)
    url = reverse("train", args=[study.pk]) + f"?subject={session.subject_id}"
    fields = train_fields(signed_in, url, "shallow")
    assert fields["recordings"] == [executed.pk]
    both = {"recordings": [imagined.pk, executed.pk]}
    for change, cause in [
        (both, "mix executed and imagined"),
        ({"recordings": [foreign.pk]}, "recording is gone"),
        ({"set-shallow-epochs": 0}, "need mending"),
        ({"window_start_s": 9}, "does not suit shallow"),
    ]:
        assert cause in signed_in.post(url, fields | change).text
    assert not study.jobs.filter(queue="training").exists()
    signed_in.post(url, fields | both | {"pool_kinds": "on", "set-shallow-epochs": 7})
    again = reverse("train", args=[study.pk]) + f"?job={study.jobs.first().pk}"
    kept = train_fields(signed_in, again, "shallow")
    assert (kept["recordings"], kept["set-shallow-epochs"]) == (both["recordings"], 7)


def test_the_model_page_says_when_there_is_no_score_yet(signed_in, session, tmp_path):
    model = train_model(session, tmp_path)
    url = model.get_absolute_url()
    page = signed_in.get(url).text
    assert "Balanced accuracy was" in page and "EOG baseline" in page and "run2.fif" in page
    TrainedModel.objects.update(score=None)
    Job.objects.filter(model=model).update(state="running")
    assert "You can use this model now" in signed_in.get(url).text
    response = signed_in.post(reverse("job_delete", args=[model.job.pk]), follow=True)
    assert "Cancel it first" in response.text
    queue.finish(model.job, Job.State.FAILED, "Too few trials.")
    page = signed_in.get(url).text
    assert "Too few trials." in page and "Try scoring again" in page


def test_deleting_shows_what_goes_and_asks_first(signed_in, session, store, tmp_path):
    model = train_model(session, tmp_path)
    url = reverse("subject_delete", args=[session.subject_id])
    page = signed_in.get(url).text
    assert "1 session" in page and "2 recordings" in page and "1 model" in page
    url = reverse("session_delete", args=[session.pk])
    assert f"are kept: {model}" in signed_in.get(url).text
    assert Recording.objects.count() == 2
    signed_in.post(url)
    assert not Recording.objects.exists() and not list((store / "recordings").iterdir())
    assert "(2 deleted)" in signed_in.get(model.get_absolute_url()).text


def test_a_session_is_not_deleted_under_a_live_run(signed_in, session, study):
    run = study.runs.create(name="Third drive", session=session, state="live", spec={})
    url = reverse("session_delete", args=[session.pk])
    assert "Third drive" in signed_in.post(url).text
    run.refresh_from_db()


def test_a_recording_moves_within_its_study_only(signed_in, session, owner, tmp_path):
    row, near = add_eeg(session, tmp_path), session.subject.sessions.create()
    for target in (near, make_session(owner)):
        signed_in.post(
            reverse("recording_edit", args=[row.pk]), {"name": "A", "session": target.pk}
        )
    row.refresh_from_db()
    assert (row.name, row.session) == ("A", near)


@pytest.mark.parametrize("name", PROTOCOLS.names())
def test_a_copied_protocol_is_edited_and_checked(signed_in, study, name):
    url = signed_in.post(reverse("protocols", args=[study.pk]), {"copy": name}).url
    key = study.protocols.get().key
    copied = protocols.resolve(study, key)
    fields = as_shown(signed_in.get(url).context["form"])
    too_long = {"classes_0_count": 1000, "phases_0_seconds": 600}
    assert "fewer or shorter trials" in signed_in.post(url, fields | too_long).text
    assert signed_in.post(url, fields).status_code == 302
    assert protocols.resolve(study, key) == copied
    signed_in.post(url, fields | {"classes_0_count": 3, "phases_0_seconds": 1.5, "title": "Mine"})
    edited = protocols.resolve(study, key)
    assert (edited.classes[0].count, edited.phases[0].seconds, edited.title) == (3, 1.5, "Mine")


def test_the_web_process_loads_nothing_heavy():
    script = """
import sys
import bciweb.asgi, bciweb.urls
from frontend.recordings.corrections import CorrectionForm
from frontend.training.forms import TrainForm

str(CorrectionForm()), TrainForm(None, [], [], {})
print(*{"torch", "mne", "scipy", "sklearn", "pylsl"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, ""), done.stderr
