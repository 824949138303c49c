"""A form, and the API, refuse what the job would refuse, in the job's own words."""

import subprocess
import sys

import pytest
from django.urls import reverse

from common.errors import InputError
from decoding.evaluation import evaluate
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.recording import Event
from sessions.imports.adding import add_recording
from sessions.recordings.models import Recording
from sessions.recordings.services import set_labels
from sessions.training.fitting import labelled
from tests.decoding.planted import planted, with_samples
from tests.frontend.comparisons.test_comparisons import settings_of
from tests.frontend.furnished import script_of
from tests.sessions.factories import LABELS, add_eeg, run_jobs


def refusal_of(response):
    return "" if response.status_code == 302 else response.context["form"].non_field_errors()[0]


def ask_to_train(client, study, rows, decoder="tangent", **more):
    """The form's refusal, or nothing."""
    form = {"recordings": [row.pk for row in rows], "decoder": decoder, "seed": 0}
    form |= {"split": "recording"} | settings_of(decoder) | more
    return refusal_of(client.post(reverse("train", args=[study.pk]), form))


@pytest.fixture
def api(owner):
    client = script_of(owner)

    def call(method, path, body):
        return getattr(client, method)(f"/api/v1{path}", body, content_type="application/json")

    return call


def test_a_training_is_refused_as_its_job_would_be(session, study, signed_in, api, tmp_path):
    four = add_eeg(session, tmp_path, 1, texts=("T1", "T2") * 2)
    sound, marked = (add_eeg(session, tmp_path, seed) for seed in (2, 3))
    other_task = add_eeg(session, tmp_path, 4, labels={"T1": "fists", "T2": "feet"})
    run_jobs(four, sound, marked, other_task)
    marked.review = {"segments": [{"start": 0, "stop": 5000}]}
    marked.save()
    for rows, plan, fields, cause in [
        ([four], {}, {}, "left has 2, right has 2"),
        ([marked], {}, {}, "Segments marked as bad"),
        ([sound, other_task], {}, {}, "With run2.fif held out, too few trials"),
        ([sound], {"split": "session"}, {}, "of one session"),
        ([sound], {"window_s": [0, 90]}, {"window_start_s": 0, "window_end_s": 90}, "No trial"),
        ([sound], {"decoder": "lagged-linear"}, {}, "regresses a measured velocity"),
        ([sound], {"decoder": "hybrid"}, {}, "no gesture named left, right"),
        ([other_task], {"decoder": "mdcbn"}, {}, "none named fists, feet"),
        ([sound], {"settings": {"channels": "Oz"}}, {"set-tangent-channels": "Oz"}, "'Oz'"),
        (
            [sound],
            {"settings": {"high_hz": 70, "rate_hz": 200}},
            {"set-tangent-high_hz": 70, "set-tangent-rate_hz": 200},
            "128 samples a second",
        ),
    ]:
        plan = {"decoder": "tangent"} | plan
        with pytest.raises(InputError, match=cause) as of_job:
            evaluate(Plan.parse(plan), [labelled(row) for row in rows])
        fields |= {key: plan[key] for key in plan.keys() & {"decoder", "split"}}
        assert ask_to_train(signed_in, study, rows, **fields) == str(of_job.value)
        body = {"recordings": [row.pk for row in rows], "plan": plan}
        assert api("post", f"/studies/{study.pk}/trainings", body).json()["error"] == str(
            of_job.value
        )
    assert not study.jobs.filter(queue="training").exists()
    assert ask_to_train(signed_in, study, [sound, marked, four]) == ""


def test_a_comparison_names_the_oddly_labelled_subject(study, signed_in, api, tmp_path):
    sessions = [study.subjects.create(code=code).sessions.create() for code in "ABC"]
    texts = ("T1", "T2") * 6 + ("T3",)
    rows = [add_eeg(one, tmp_path, seed, texts=texts) for seed, one in enumerate(sessions)]
    run_jobs()
    asked = {"sessions": [one.pk for one in sessions], "decoders": ["tangent", "csp"], "seed": 0}
    asked |= {"recipe": "default", "split": "recording"}
    for labels, cause in [
        (LABELS | {"T3": "feet"}, "A, imagined: Too few usable trials: feet has 1"),
        ({"T1": "fists", "T2": "feet"}, "A, imagined: Its classes are feet, fists, and those of B"),
    ]:
        set_labels(rows[:1], labels)
        assert cause in refusal_of(signed_in.post(reverse("compare", args=[study.pk]), asked))
        assert cause in api("post", f"/studies/{study.pk}/comparisons", asked).json()["error"]
    assert not study.comparisons.exists()


def test_the_check_loads_nothing_heavy():
    program = (
        "import sys; from decoding.evaluation.preflight import check_scorable;"
        "from tests.decoding.decoders import cases;"
        "[check_scorable([c.plan()], c.runs()) for c in map(cases.case_of, cases.CASES)];"
        "print(sorted({'torch', 'sklearn', 'mne', 'pyriemann'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_an_event_outside_the_commonest_can_be_labelled(session, signed_in, api, tmp_path):
    eeg = planted()
    events = [Event(1 + at / 10, 0, f"code {at % 300}") for at in range(600)]
    events += [Event(70, 0, "rare"), Event(71, 0, "rarer"), Event(72, 0, "unlabelled")]
    write_fif(with_samples(eeg, eeg.read(), events=tuple(events)), tmp_path / "a_raw.fif")
    run_jobs(row := add_recording(session, [tmp_path / "a_raw.fif"], name="a"))

    def put(labels):
        return api("put", f"/recordings/{row.pk}/labels", {"labels": labels}).json()

    def post(**fields):
        page = signed_in.post(row.get_absolute_url(), {"action": "label", **fields}, follow=True)
        return page.text, Recording.objects.get().labels

    assert put({"rare": "left", "code 1": "right"})["labels"] == {"code 1": "right", "rare": "left"}
    assert "has no event 'absent'" in put({"absent": "left"})["error"]
    assert put({"rarer": "up"})["labels"] == {"rarer": "up"}
    _, labels = post(class_300="down", other_event="rare", other_class="Left")
    assert labels == {"rarer": "down", "rare": "left"}
    assert ">rare</th>" in signed_in.get(row.get_absolute_url()).text
    page, unchanged = post(other_event="absent", other_class="left")
    assert "no such event" in page and unchanged == labels


def test_json_that_nests_without_end_is_refused(session, study, signed_in, api):
    deep = "[" * 100_000 + "]" * 100_000
    assert api("post", f"/studies/{study.pk}/trainings", deep).status_code == 400
    for name in "model_upload_start", "batch_start":
        answer = signed_in.post(reverse(name, args=[study.pk]), deep, "application/json")
        assert "as JSON" in answer.json()["error"]
