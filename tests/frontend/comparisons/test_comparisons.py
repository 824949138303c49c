"""The pages of comparisons, of velocity scores and of simulated recordings."""

import csv
import io

import numpy as np
import pytest
from django.urls import reverse

from bciweb.worker import running
from decoding.decoders import DECODERS
from decoding.model import Model
from decoding.protocols import PROTOCOLS
from sessions.comparisons.models import Comparison
from sessions.imports.adding import add_recording
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.recordings.services import set_labels
from sessions.review.freshness import is_out_of_date
from tests.decoding.comparison.ofner import write_run
from tests.sessions.factories import add_eeg, add_reaches, run_jobs


def compare(client, study, sessions, decoders=("tangent", "csp"), **more):
    form = {"sessions": [one.pk for one in sessions], "decoders": decoders, "seed": 0}
    form |= {"recipe": "default", "split": "recording"} | more
    response = client.post(reverse("compare", args=[study.pk]), form)
    assert response.status_code == 302, response.context["form"].errors
    return Comparison.objects.first()


def settings_of(decoder, **changes):
    values = DECODERS.get(decoder).Settings(**changes).model_dump(exclude_none=True)
    return {f"set-{decoder}-{name}": value for name, value in values.items()}


def sheet(client, name, comparison):
    text = client.get(reverse(name, args=[comparison.pk])).content.decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_a_failed_cell_and_changed_labels_are_shown_and_never_paired(signed_in, study, tmp_path):
    codes = ["S1", "S2", "S10", "S11", "=1+<b>"]
    sessions = [study.subjects.create(code=code).sessions.create() for code in codes]
    rows = [add_eeg(session, tmp_path, seed) for seed, session in enumerate(sessions[:4])]
    spoilt = add_eeg(sessions[4], tmp_path, 9, texts=("T1", "T2") * 6 + ("T3",))
    run_jobs()
    comparison = compare(signed_in, study, sessions, split="random")
    set_labels([spoilt], spoilt.labels | {"T3": "feet"})  # too late for the form to refuse
    url = comparison.get_absolute_url()
    for _ in range(3):
        running.work("training")
    page = signed_in.get(url).text
    assert "1 of 10 cells scored" in page and "data-busy" in page and "ANOVA" not in page
    assert "Comparisons</a> have 7 cells" in signed_in.get(reverse("jobs", args=[study.pk])).text
    set_labels(rows[:1], {"T1": "right", "T2": "left"})  # between S1's two cells
    run_jobs()

    response = signed_in.get(url)
    page, (table,) = response.text, response.context["report"].kinds
    assert [row["subject"] for row in table["rows"]] == [codes[4], *codes[:4]]
    assert "S1: its decoders were scored on different trials or folds" in page
    assert "Too few usable trials" in page and "Retry 2 cells" in page and "<b>:" not in page
    assert "relabelled" in page and "Optimistic split" in page
    assert table["n_paired"] == table["tests"]["n_subjects"] == 3
    assert (
        sum(response.context["report"].tables["imagined"].confusions()["csp"]["left"].values())
        == 18
    )
    scores = sheet(signed_in, "comparison_scores", comparison)
    assert [row["paired"] for row in scores] == ["False"] * 4 + ["True"] * 6
    assert (scores[0]["subject"], scores[0]["state"]) == ("'=1+<b>", "failed")
    tests = sheet(signed_in, "comparison_tests", comparison)
    assert (tests[-1]["test"], tests[-1]["optimistic_split"]) == ("tangent - csp", "True")
    assert "2 failed" in signed_in.get(reverse("comparisons", args=[study.pk])).text
    job = comparison.cells.first().job
    assert "cannot be deleted" in signed_in.post(reverse("job_delete", args=[job.pk])).text


def test_velocities_are_compared_by_cc_on_the_executed_profiles(signed_in, session, tmp_path):
    executed = session.subject.sessions.create(kind="executed")
    add_reaches(executed, tmp_path, 1)
    add_reaches(session, tmp_path, 2, speed=0)
    run_jobs()
    comparison = compare(
        signed_in,
        session.study,
        [session, executed],
        ["mlr", "krr"],
        preset="mdcbn",
        profiles="executed",
        **settings_of("mlr", low_hz=9),
    )
    run_jobs()
    report = signed_in.get(comparison.get_absolute_url()).context["report"]
    assert (report.metric, report.n_scored, list(report.tables)) == (
        "cc",
        4,
        ["executed", "imagined"],
    )
    assert (
        "which is the lowest" in signed_in.get(f"{comparison.get_absolute_url()}?metric=nrmse").text
    )
    for cell in comparison.cells.filter(decoder="mlr"):
        peak = np.max([trial["target"] for trial in cell.score["velocities"]["trials"]])
        assert peak == pytest.approx(3, abs=0.1), "the hand's speed, not the default bell's 5"
        response = signed_in.get(cell.get_absolute_url())
        assert [peer["decoder"] for peer in response.context["peers"]] == ["krr"]
    again = signed_in.get(reverse("compare", args=[session.study.pk]), {"again": comparison.pk})
    initial = again.context["form"].initial
    assert (initial["settings"]["mlr"], initial["profiles"]) == (
        {"low_hz": 9, "profiles": "executed"},
        "executed",
    )
    assert again.context["ticked"] == {session.pk, executed.pk}
    imagined = comparison.cells.filter(kind="imagined").first()
    assert not is_out_of_date(imagined)
    executed.recordings.update(labels={})  # it lent its profiles
    assert is_out_of_date(imagined)


def test_the_train_form_takes_targets_and_profiles(signed_in, session, tmp_path):
    row = add_reaches(session, tmp_path)
    run_jobs()
    url = reverse("train", args=[session.study.pk])
    form = {"recordings": row.pk, "decoder": "mlr", "split": "recording", "seed": 0}
    form |= settings_of("mlr")
    assert "executed recordings" in signed_in.post(url, form | {"profiles": "executed"}).text
    add_reaches(session.subject.sessions.create(kind="executed"), tmp_path, 1)
    run_jobs()
    assert "Paste it in" in signed_in.post(url, form | {"profiles": "table"}).text
    ways = {"right": "2,0,0", "forward": "0,2,0", "up": "0,0,2"}
    lines = [f"{way},{speeds}" for way in ways for speeds in ("0,0,0", ways[way], "0,0,0")]
    table = {
        "profiles": "table",
        "profile_table": "\r\n".join(["direction,vel_x,vel_y,vel_z", *lines]),
    }
    for choice in (table, {"profiles": "executed"}, {"targets": ["vel_x", "vel_z"]}):
        signed_in.post(url, form | choice)
    run_jobs()
    channels, profiles, robot = (job.model for job in Job.objects.filter(queue="training"))
    assert Model.load(profiles.file.path).card["details"]["profiles"] == "the means of reaches1.fif"
    assert np.max(robot.score["velocities"]["trials"][0]["target"]) == pytest.approx(2, abs=0.2)
    page = signed_in.get(profiles.get_absolute_url()).text
    assert all(words in page for words in ("Direction accuracy", "EOG baseline", "NRMSE", "Paths"))
    page = signed_in.get(channels.get_absolute_url()).text
    assert "vel_z" in page and "vel_y" not in page and "Direction accuracy" not in page


def test_the_ofner_preset_takes_unlabelled_files(signed_in, session, tmp_path):
    for run in (1, 2):
        add_recording(session, [write_run(tmp_path / f"{run}.gdf", run)], name=f"run {run}")
    run_jobs()
    comparison = compare(signed_in, session.study, [session], preset="hf-cnn-ofner")
    running.work("training")
    score = comparison.cells.first().score
    assert score["trial_counts"] == {"supination": 8, "pronation": 8, "rest": 8}
    assert score["balanced_accuracy"] > 0.9 and score["window_s"] == [0, 3]


def test_each_subject_is_offered_a_simulated_person_of_its_own(signed_in, session, study):
    short = PROTOCOLS.get("left-right").with_trials(5).edited(title="Short")
    protocol = study.protocols.create(definition=short.model_dump(mode="json")).key

    def offered(one):
        initial = signed_in.get(reverse("simulate", args=[one.pk])).context["form"].initial
        return initial["person"], initial["skill"], initial["protocol"]

    assert "Add a simulated recording" in signed_in.get(session.get_absolute_url()).text
    form = {"protocol": protocol, "person": 0, "skill": 2}
    signed_in.post(reverse("simulate", args=[session.pk]), form)
    assert offered(session.subject.sessions.create(kind="executed")) == (0, 2, protocol)
    assert offered(study.subjects.create(code="S02").sessions.create()) == (1, 1, protocol)
    run_jobs(session.subject)
    assert session.subject.simulated and Recording.objects.get().class_counts["left"] == 5

    comparison = compare(signed_in, study, [session])
    assert "This is simulated EEG" in signed_in.get(comparison.get_absolute_url()).text
    assert {row["simulated"] for row in sheet(signed_in, "comparison_scores", comparison)} == {
        "True"
    }


def test_a_harder_case_is_simulated_and_offered_again(signed_in, session, study):
    short = PROTOCOLS.get("hybrid-quick").with_trials(1).edited(title="Short")
    protocol = study.protocols.create(definition=short.model_dump(mode="json")).key
    url = reverse("simulate", args=[session.pk])
    signed_in.post(url, {"protocol": protocol, "person": 0, "skill": 1, "variant": "ac-quick"})
    run_jobs(session.subject)
    assert Recording.objects.get().class_counts["look_left"] == 1
    assert signed_in.get(url).context["form"].initial["variant"] == "ac-quick"


def test_a_real_subject_gets_no_simulated_recording(signed_in, session, tmp_path):
    add_eeg(session, tmp_path)
    assert "Add a simulated recording" not in signed_in.get(session.get_absolute_url()).text
    form = {"protocol": "left-right", "person": 0, "skill": 1}
    assert "has real EEG" in signed_in.post(reverse("simulate", args=[session.pk]), form).text
    assert Recording.objects.count() == 1
