import numpy as np
import pytest
from django.urls import reverse

from decoding.comparison.design import make_design
from decoding.plan import Plan
from sessions.comparisons.services import queue_comparison
from sessions.recordings.services import set_labels
from sessions.storage import files
from sessions.training.services import queue_training
from tests.sessions.factories import RATE_HZ, add_eeg, run_jobs, train_model

CZ = {"channels": [{"name": "Cz", "reason": "Loose"}]}
IN_A_TRIAL = {"segments": [{"start": 3 * RATE_HZ, "stop": 4 * RATE_HZ, "reason": "Cough"}]}


@pytest.fixture
def recording(session, tmp_path):
    row = add_eeg(session, tmp_path)
    run_jobs(row)
    return row


def change(client, row, **sent):
    return client.post(reverse("review_marks", args=[row.pk]), sent, "application/json")


def worked_out(client, name, row, **fields):
    url = reverse(name, args=[row.pk])
    client.post(url, fields)
    run_jobs()
    return client.get(url)


def test_marks_date_every_listed_result_and_count_in_the_next(signed_in, session, tmp_path, store):
    model = train_model(session, tmp_path)
    comparison = queue_comparison([session], make_design(["tangent", "csp"]), user=None)
    run_jobs()
    row = model.recordings.first()
    lists = [reverse(name, args=[session.study.pk]) for name in ("study", "models", "comparisons")]
    rows = (model, model.job, comparison, comparison.cells.first())
    pages = lists + [one.get_absolute_url() for one in rows]

    def dated():
        return [url for url in pages if "Out of date" in signed_in.get(url).text]

    assert dated() == []
    change(signed_in, row, add=CZ)
    change(signed_in, row, add=IN_A_TRIAL)
    assert dated() == pages
    job = queue_training(model.recordings.all(), Plan(), user=None)
    run_jobs(job)
    assert job.model.score["left_out"] == {"channels": ["Cz"], "trials": 1}
    assert "left out 1 trial" in signed_in.get(job.model.get_absolute_url()).text
    assert files.sha256(store / row.originals / row.main_file) == row.checksum
    job.model.delete()
    assert change(signed_in, row, remove=CZ | IN_A_TRIAL).json() == {}
    assert dated() == []


@pytest.mark.parametrize(
    "sent, words",
    [
        ({"add": {"channels": [{"name": "T9"}]}}, "no EEG channel 'T9'"),
        ({"add": {"channels": [{"name": n} for n in ("C3", "C4", "Fp1")]}}, "leave no EEG channel"),
        ({"add": {"segments": [{"start": 0, "stop": 10**7}]}}, "ends at 65.00 s"),
        ({"remove": CZ, "add": {"segments": [{"start": 9, "stop": 2}]}}, "end after it starts"),
        ({"add": 3}, "JSON object"),
    ],
)
def test_a_wrong_change_is_refused_whole(signed_in, recording, sent, words):
    before = change(signed_in, recording, add=CZ).json()
    answer = change(signed_in, recording, **sent)
    recording.refresh_from_db()
    assert answer.status_code == 400 and words in answer.json()["error"]
    assert recording.review == before == {"version": 1, "segments": [], **CZ}


def test_proposals_are_made_again_once_a_class_is_a_gesture(signed_in, recording):
    assert not worked_out(signed_in, "review", recording).context["proposals"]["gestures"]
    assert worked_out(signed_in, "review", recording, gestures="").context["proposals"]["gestures"]
    set_labels([recording], {"T1": "clench", "T2": "look_left"})
    page = signed_in.get(reverse("review", args=[recording.pk]))
    assert page.context["proposals"] is None and "data-start" in page.text
    assert worked_out(signed_in, "review", recording).context["proposals"]["gestures"]
    recording.refresh_from_db()
    assert recording.review == {}


def test_figures_follow_their_inputs(signed_in, recording, session, tmp_path):
    figures = worked_out(signed_in, "figures", recording).context["figures"]
    url = reverse("figures", args=[recording.pk])
    at_c4 = np.array(signed_in.get(f"{url}2/", {"job": figures["job"]}).json()["change"])
    assert at_c4[0, :, 20:].mean() < -70 < -30 < at_c4[1, :, 20:].mean()
    change(signed_in, recording, add=CZ | IN_A_TRIAL)
    assert "Out of date" in signed_in.get(url).text
    page = worked_out(signed_in, "figures", recording)
    assert "Out of date" not in page.text and "Left out 1 trial" in page.text
    assert page.context["figures"]["classes"]["channels"] == ["C3", "C4", "Fp1"]
    assert signed_in.get(f"{url}2/", {"job": figures["job"]}).status_code == 400

    add_eeg(session, tmp_path, seed=1)
    add_eeg(session, tmp_path, seed=2, simulated=True)
    run_jobs()
    pooled = worked_out(signed_in, "session_figures", recording)
    assert pooled.context["counts"] == {"left": 11, "right": 12}
    add_eeg(session, tmp_path, seed=3)
    run_jobs()
    assert "Out of date" in signed_in.get(reverse("session_figures", args=[recording.pk])).text


def test_a_recording_without_labels_still_has_spectra(signed_in, recording):
    set_labels([recording], {})
    page = worked_out(signed_in, "figures", recording)
    assert "No event has a class" in page.text and 'id="spectra"' in page.text


def test_traces_are_filtered_on_request(signed_in, recording):
    url = reverse("recording_traces", args=[recording.pk])
    view = {"start": 1000, "stop": 2000, "first": 0, "count": 4}
    plain, filtered = (signed_in.get(url, view | {"filtered": f}) for f in ("false", "true"))
    assert (plain["X-Filtered"], filtered["X-Filtered"]) == ("0", "1")
    sizes = [np.frombuffer(one.content, "<f4").std() for one in (plain, filtered)]
    assert sizes[1] / sizes[0] == pytest.approx((37 / 64) ** 0.5, abs=0.05)
