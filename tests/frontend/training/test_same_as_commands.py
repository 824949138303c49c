"""The command line takes the same trials from the same files as the browser, and scores alike."""

# ruff: noqa: F811 - the fixtures are those of the imports' tests

import json
import shutil
from dataclasses import replace

import pytest
from django.urls import reverse

from bciweb.cli import main
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.protocols import PROTOCOLS
from decoding.readers import read
from decoding.readers.recorder import layout
from decoding.recording import Event
from sessions.recordings.models import Recording
from sessions.recordings.services import set_labels
from sessions.runs.storing import plan_for
from tests.decoding.planted import planted
from tests.frontend.imports.test_batches import announce, drop, empty, submit  # noqa: F401
from tests.frontend.training.test_early_refusals import ask_to_train
from tests.sessions.factories import LABELS, run_jobs

OPTIONS = "--decoder", "tangent", "--labels", "T1=left,T2=right"


@pytest.fixture
def bciweb(capsys):
    def run(*words):
        capsys.readouterr()
        code = main([*map(str, words), "--json"])
        result = json.loads(capsys.readouterr().out)
        assert code == 2 * ("error" in result)
        return result

    return run


@pytest.fixture
def real(shared_eeg):
    return lambda run, who="S001": shared_eeg / "eegmmidb" / who / f"{who}R{run:02}.edf"


@pytest.mark.long
def test_marks_in_real_files_cost_the_same_trials_and_channels(
    real,
    bciweb,
    drop,
    submit,
    empty,
    signed_in,
    tmp_path,
):
    (folder := tmp_path / "S001").mkdir()
    whole = read(real(4))
    events = (*whole.events, Event(10.0, 20.0, "BAD_movement"))
    write_fif(replace(whole, events=events, bad_channels=("C3",)), folder / "S001R04_raw.fif")
    files = [folder / "S001R04_raw.fif", shutil.copy(real(8), folder)]
    submit(drop(folder))
    set_labels(rows := list(Recording.objects.all()), LABELS)
    assert ask_to_train(signed_in, empty, rows) == ""
    run_jobs()

    score = bciweb("evaluate", *files, *OPTIONS)
    assert score == empty.models.get().score
    assert score["left_out"] == {"channels": ["C3"], "trials": 3} and score["n_trials"] == 27
    card = bciweb("train", *files, *OPTIONS, "--out", tmp_path / "a.model")
    assert (card["trial_counts"], card["channels"]) == (score["trial_counts"], score["channels"])
    assert bciweb("curve", *files, *OPTIONS[2:])["n_trials"] == 27
    trials = bciweb("predict", tmp_path / "a.model", files[0])["trials"]
    problems = [trial["problem"] for trial in trials if not trial["valid"]]
    assert problems == ["its window touches a segment marked as bad"] * 3


def test_real_runs_of_other_tasks_are_pooled_in_neither(
    real,
    bciweb,
    drop,
    submit,
    empty,
    signed_in,
    tmp_path,
):
    (folder := tmp_path / "S001").mkdir()
    files = {run: shutil.copy(real(run), folder) for run in (3, 4, 6, 8)}
    submit(drop(folder))
    rows = {run: Recording.objects.get(name=real(run).name) for run in files}
    page = signed_in.get(reverse("train", args=[empty.pk]), {"subject": empty.subjects.get().pk})
    ticked = [row for row in rows.values() if row.pk in page.context["ticked"]]
    assert len({row.session for row in ticked}) == 1
    assert ask_to_train(signed_in, empty, ticked) == "", "a subject's Train a model works as it is"

    set_labels(rows.values(), LABELS)
    for runs, cause in [
        ((4, 6), "T1 means left in S001R04.edf and fists in S001R06.edf"),
        ((3, 4), "executed"),
    ]:
        assert cause in ask_to_train(signed_in, empty, [rows[run] for run in runs])
        assert cause in bciweb("evaluate", *(files[run] for run in runs), *OPTIONS)["error"]
    assert (
        bciweb("curve", files[4], files[6], "--labels", "T0=rest,T1=any,T2=any")["n_trials"] == 60
    )
    model = tmp_path / "a.model"
    pooled = bciweb("train", files[3], files[4], *OPTIONS, "--pool-kinds", "--out", model)
    assert [one["kind"] for one in pooled["recordings"]] == ["executed", "imagined"]
    assert "do not fit S001R06.edf" in bciweb("predict", model, files[6])["error"]


def test_a_donors_run_of_another_task_is_left_out(real, bciweb, tmp_path):
    (folder := tmp_path / "donors" / "S001").mkdir(parents=True)
    for run in 4, 6:
        shutil.copy(real(run), folder)
    options = *OPTIONS, "--donors", folder.parent, "--out", tmp_path / "a.model"
    card = bciweb("train", real(4, "S002"), *options)
    assert [one["name"] for one in card["donors"][0]["recordings"]] == ["S001R04.edf"]
    assert any("fists in S001R06.edf" in warning for warning in card["warnings"])


def test_a_default_window_ends_with_the_task(bciweb, tmp_path):
    def written(duration_s):
        recording = planted(classes=("rest", "rotate_90"), each=5)
        events = tuple(replace(event, duration_s=duration_s) for event in recording.events)
        write_fif(replace(recording, events=events), tmp_path / "a_raw.fif")
        return tmp_path / "a_raw.fif"

    def window(path, *options):
        return tuple(bciweb("train", path, "--out", tmp_path / "a.model", *options)["window_s"])

    forearm = PROTOCOLS.get("forearm")
    path, brief = written(forearm.task_s), ("--set", "epochs=1,stage_epochs=1")
    assert window(path, "--decoder", "hf-cnn", *brief) == plan_for(forearm).window_s == (0.5, 3)
    design = bciweb("compare", path, "--decoders", "tangent,csp")["design"]
    assert [plan["window_s"] for plan in design["plans"]] == [[0.5, 3]] * 2
    assert window(path, "--window", "1:4") == (1, 4)
    assert window(written(1.25)) == Plan().trial_window_s, "that is a cue, and not the task"


@pytest.mark.parametrize("decoder", ["auto", "hybrid", "lagged-linear"])
def test_a_rate_that_nothing_can_use_gets_a_plain_answer(bciweb, tmp_path, decoder):
    protocol = {"auto": "left-right", "hybrid": "hybrid-quick"}.get(decoder, "cursor")
    bciweb("simulate", protocol, "--out", path := tmp_path / "a_raw.fif")
    options = "--decoder", decoder, "--rate", "0.01", "--out", tmp_path / "a.model"
    assert "Check its rate" in bciweb("train", path, *options)["error"]


def test_no_other_command_falls_over_such_a_rate_or_endless_json(bciweb, tmp_path):
    write_fif(planted(), path := tmp_path / "a_raw.fif")
    bciweb("train", path, "--decoder", "tangent", "--out", model := tmp_path / "a.model")
    for words in ("evaluate",), ("curve",), ("predict", model), ("predict", "--continuous", model):
        assert "0.01 samples a second" in bciweb(*words, path, "--rate", "0.01")["error"]
    deep = "[" * 100_000 + "]" * 100_000
    (tmp_path / "deep.json").write_text(deep)
    assert "not valid JSON" in bciweb("simulate", tmp_path / "deep.json", "--out", path)["error"]
    (tmp_path / layout.HEADER).write_text(deep)
    (tmp_path / layout.SAMPLES).write_bytes(b"")
    assert "is damaged" in bciweb("inspect", tmp_path)["error"]
