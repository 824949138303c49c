"""Knowing when to stop, and what a stop does to later scores."""

import json
from dataclasses import replace

import pytest

from bciweb.cli import main
from decoding.evaluation import evaluate
from decoding.evaluation.learning_curve import learning_curve
from decoding.evaluation.optional_stopping import ENDED_ON_SCORE
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.readers import read
from decoding.recording import Event
from tests.decoding.planted import labelled, planted, runs

MANY = [f"E{number}" for number in range(20)]


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({"each": 8}, "early"),
        ({"each": 20}, "enough"),
        ({"each": 20, "strength_uv": 6, "channels": MANY, "rate_hz": 100}, "rising"),
    ],
)
def test_the_verdict(options, verdict):
    curve = learning_curve(runs(1, **options))
    assert curve["verdict"] == verdict
    sizes = [point["trials"] for point in curve["points"]]
    assert sizes == sorted(set(sizes)) and sizes[-1] < curve["n_trials"]
    assert curve["points"][-1]["balanced_accuracy"] == pytest.approx(curve["balanced_accuracy"])


@pytest.mark.parametrize("period_s", [5.0, 1.0])
def test_noise_is_called_chance_and_never_enough_even_when_windows_overlap(period_s):
    noise = (runs(1, seed, each=20, strength_uv=0, period_s=period_s) for seed in range(10))
    verdicts = [learning_curve(data)["verdict"] for data in noise]
    assert verdicts.count("chance") >= 8 and "enough" not in verdicts


def test_the_command_calls_its_figure_optimistic(tmp_path, capsys):
    write_fif(planted(each=16), file := tmp_path / "run_raw.fif")
    assert main(["curve", str(file)]) == 0
    assert "optimistic" in capsys.readouterr().out
    assert main(["curve", str(file), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"] == "enough"
    assert main(["curve", str(file), "--labels", "left=left"]) == 2
    assert "only one class" in capsys.readouterr().err


def test_a_recording_that_was_ended_on_its_score_says_so_even_after_export(tmp_path):
    whole = planted()
    ended = replace(whole, events=(*whole.events, Event(85.0, 0.0, ENDED_ON_SCORE)))
    write_fif(ended, file := tmp_path / "run_raw.fif")
    data = labelled(whole)
    assert not evaluate(Plan(decoder="csp"), [data])["stopped_early"]
    score = evaluate(Plan(decoder="csp"), [replace(data, recording=read(file))])
    assert score["stopped_early"] and "optimistic" in score["summary"]
