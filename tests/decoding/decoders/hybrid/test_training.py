"""What `hybrid` learns from, and what it reports."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from common.errors import InputError
from decoding.channels import UNICORN
from decoding.dataset import Labelled, TrainingSet
from decoding.decoders.base import Setup
from decoding.decoders.hybrid.decoder import Hybrid
from decoding.decoders.hybrid.imagery.denoising import Denoiser, fit_denoiser
from decoding.decoders.hybrid.report.summary import part_row
from decoding.decoders.hybrid.scoring import agreement, state_confusion
from decoding.decoders.hybrid.settings import HybridSettings
from decoding.decoders.hybrid.states.actor_critic import train_actor_critic
from decoding.decoders.hybrid.states.recognition import Decider
from decoding.decoders.hybrid.training_data import TrainingData, verdict
from decoding.decoders.lstm_cnn.network import PaperNetwork
from decoding.evidence.accumulation import Skill
from decoding.metrics.commands import Cue, Outcome
from decoding.model_file import fingerprint
from decoding.plan import Plan
from decoding.prediction import predict_trials
from decoding.progress import silent
from decoding.protocols import PROTOCOLS
from decoding.training import fit, train
from decoding.trials.collection import collect
from tests.decoding.decoders.hybrid.acted import (
    BRISK,
    CHANNELS,
    THREE,
    UP_UV,
    acted,
    calibration_run,
    labelled,
    names,
    trained,
    usual_score,
)
from tests.decoding.planted import planted, runs, with_samples

PLAN = Plan(decoder="hybrid", settings=BRISK)


def data_of(recording):
    training = TrainingSet(collect(PLAN, [labelled(recording)], silent).trials)
    setup = Setup(CHANNELS, (0, 4), training.classes, (), 0)
    return TrainingData.of(HybridSettings(), setup, training, silent)


def test_a_trial_has_the_papers_seven_windows_and_three_are_its_task():
    data = data_of(calibration_run(classes=THREE))
    sliding = data.sliding
    rows = sliding.each_second & (sliding.nearest == 4) & (sliding.overlap > 0)
    assert sliding.since_s[rows].tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert (sliding.labels[rows] > 0).tolist() == [0, 0, 1, 1, 1, 0, 0]
    assert sum(valid for _, valid in data.folds).tolist() == [1] * len(sliding.ends)
    for fitted, valid in data.folds:
        assert np.abs(sliding.ends[fitted, None] - sliding.ends[valid]).min() >= sliding.length


def test_a_trial_is_right_if_its_windows_name_its_state_and_otherwise_rest():
    data = data_of(calibration_run(classes=THREE))
    sliding, states = data.sliding, data.gestures.state_indices
    decided = states[sliding.labels]
    assert np.diag(state_confusion(sliding, states, decided)).tolist() == [19, 6, 6, 6]
    first, second = states[sliding.trial_labels[:2]]
    decided[(sliding.nearest == 0) & (sliding.since_s == 7)] = second
    decided[sliding.nearest == 1] = 0
    decided[sliding.since_s == -1] = first
    confusion = state_confusion(sliding, states, decided)
    assert confusion[first, second] == confusion[second, 0] == confusion[0, first] == 1
    assert np.trace(confusion) == 37 - 3


def test_kappas_standard_error_is_its_spread_over_samples():
    confusion = np.array([[400, 30, 10], [60, 150, 20], [10, 15, 105]])
    found = agreement(confusion)
    drawn = np.random.default_rng(0).multinomial(800, confusion.ravel() / 800, 2000)
    assert found["accuracy"] == pytest.approx(655 / 800)
    assert found["kappa"] == pytest.approx(0.6872, abs=1e-4)
    spread = np.std([agreement(one.reshape(3, 3))["kappa"] for one in drawn])
    assert found["se"] == pytest.approx(spread, rel=0.05)


def test_every_command_counts_as_a_hit_a_miss_late_extra_or_false():
    outcome = Outcome()
    cues = [Cue(name, 10 * at, 10 * at + 4) for at, name in enumerate("abcd", 1)]
    given = [(5, "d"), (11, "a"), (15, "b"), (21, "b"), (23, "a"), (35, "c"), (48, "d")]
    outcome.add(cues, given, (0, 84))
    assert (outcome.hits, outcome.late) == ([("a", 1)], ["c"])
    assert (outcome.extra, outcome.false) == (["b", "a"], ["d", "d"])
    assert (outcome.hit_rate("abcd"), outcome.false_per_min("d")) == (0.25, 2)


def test_a_part_that_does_harm_is_switched_off_and_the_report_says_so():
    verdicts = [verdict("auto", 0.8, with_it) for with_it in (0.7, 0.8, 0.9)]
    assert [one["used"] for one in verdicts] == [False, True, True]
    assert (verdict("on", 0.8, 0.7)["used"], verdict("off", 0.7, 0.8)["used"]) == (True, False)
    assert "Switched off in 1 of 3 folds" in part_row("denoiser", verdicts, 0.8, 0.8)["note"]


def test_the_actor_critic_mends_a_single_wrong_vector():
    rng = np.random.default_rng(0)
    states = rng.integers(4, size=600)
    seen = np.where(rng.random((600, 4)) < 0.2, rng.integers(4, size=(600, 4)), states[:, None])
    history = 0.1 + 0.6 * np.eye(4)[seen]
    weights = train_actor_critic(history[:400], states[:400], 100, 0)
    decide = Decider({f"network.{k}": v for k, v in weights.items()} | {"n_states": np.array([4])})
    assert np.mean(seen[400:, -1] == states[400:]) < 0.88
    assert np.mean(decide(history[400:]).argmax(axis=1) == states[400:]) > 0.93


def test_the_denoiser_takes_out_blinks_and_keeps_the_rest():
    rng = np.random.default_rng(0)
    clean = 10 * rng.standard_normal((90, len(CHANNELS), 200))
    blink = np.outer(UP_UV, np.exp(-(((np.arange(200) - 100) / 8) ** 2)))
    noisy = clean + [np.roll(blink, at) * (at % 2) for at in rng.integers(-80, 80, 90)]
    denoise = Denoiser(fit_denoiser(noisy[:70], CHANNELS, 100, 0, silent), len(CHANNELS))
    peak = slice(92, 108)
    left = denoise(clean[70:] + 2 * blink) - clean[70:]
    assert left[:, :, peak].std() < 0.25 * (2 * blink[:, peak]).std()
    assert denoise(clean[70:]).std() == pytest.approx(10, rel=0.15)


def test_the_report_has_both_experiments():
    result, seen = usual_score()
    report = json.loads(json.dumps(result, allow_nan=False))["hybrid"]
    assert all(a.fraction <= b.fraction + 1e-9 for a, b in pairwise(seen))
    assert result["balanced_accuracy"] == 1
    titles = ["SVM", "CNN", "LSTM-CNN", "LSTM-CNN + actor-critic"]
    assert [row["title"] for row in report["states"]] == titles
    assert report["state_trials"] == 2 * (15 + 16)
    assert report["states"][0]["kappa"] > 0.7  # it takes the return of a look for gaze
    assert [part["name"] for part in report["parts"]] == ["actor_critic", "denoiser"]
    assert all(part["with"] and part["without"] for part in report["parts"])
    rows = {row["name"]: row for row in report["commands"]}
    assert (rows["clench"]["hits"], rows["look_left"]["hits"], rows["clench"]["cued"]) == (10,) * 3
    assert 0.2 < rows["clench"]["delay_s"] < 0.35
    assert (report["false_per_min"], report["rest_min"]) == (0, pytest.approx(64 / 60))
    assert max(point["hit_rate"] for point in report["imagery_curve"]) > 0.7
    assert len(report["timeline"]["desired"]) == len(report["timeline"]["decided"]) > 100
    assert all(title in result["report_text"] for title in titles)


def test_held_out_signal_never_touches_the_weights():
    def weights(recording):
        trials = collect(PLAN, [labelled(recording)], silent).trials
        training = TrainingSet(trials[:-3], tuple(trial.window for trial in trials[-3:]))
        plan = Plan(decoder="hybrid", settings={"epochs": 1, "updates": 2})
        return fingerprint(fit(plan, CHANNELS, training, silent).tensors)

    recording = calibration_run(classes=THREE, each=5)
    samples = recording.read()
    samples[:, round(recording.events[-3].onset_s * recording.rate_hz) :] *= -2
    assert weights(with_samples(recording, samples)) == weights(recording)


def test_it_takes_donors_few_channels_and_another_rate():
    def few(seed):
        recording = calibration_run(seed, (*THREE, "look_right"), 5, rate_hz=128)
        return with_samples(recording, recording.read()[1:4], ("a", "b", "c"))

    model = train(PLAN, [labelled(few(0))], donors=[replace(labelled(few(1)), person="Bo")])
    assert "The channels used: a, b, c." in " ".join(model.card["warnings"])
    trials = predict_trials(model, few(2))["trials"]
    assert [trial["predicted"] for trial in trials] == [trial["label"] for trial in trials]


def test_of_a_large_cap_it_takes_the_most_useful_sixteen():
    chosen = Hybrid.choose_channels(HybridSettings(), PROTOCOLS.get("reach").montage)
    assert len(chosen) == 16
    assert set(chosen) > {*UNICORN, "Fp1", "F7", "T8"}


def test_classes_that_are_no_gestures_get_the_cure():
    with pytest.raises(InputError, match=r"no gesture named right, left.*imagine_left.*rcsp-cnn"):
        train(PLAN, runs())


def test_trials_with_no_rest_between_them_get_the_cure():
    recording = calibration_run(classes=THREE)
    edges_s = [event.onset_s + after_s for event in recording.events for after_s in (-3, 0, 4)]
    cut_up = replace(recording, gaps=tuple(round(s * recording.rate_hz) for s in edges_s))
    with pytest.raises(InputError, match="use a continuous recording"):
        train(PLAN, [Labelled(cut_up, labelled(recording).labels)])


def test_the_quick_protocol_takes_five_minutes_and_has_no_imagery():
    quick = PROTOCOLS.get("hybrid-quick")
    assert 280 <= quick.duration_s <= 300
    assert quick.class_names == ("clench", "look_left", "look_right", "look_down")
    assert quick.decoder == PROTOCOLS.get("hybrid").decoder == "hybrid"


def test_the_papers_network_has_about_163_thousand_parameters():
    network = PaperNetwork(8, 1000, 4, recurrent=True)
    assert sum(one.numel() for one in network.parameters()) == pytest.approx(163_000, rel=0.01)


def test_the_papers_lstm_cnn_learns_a_planted_rhythm():
    plan = Plan(decoder="lstm-cnn", settings={"recipe": "paper", "epochs": 12}, window_s=(1, 1.5))
    model = train(plan, runs(strength_uv=40))
    trials = predict_trials(model, planted(9, each=3, strength_uv=40))["trials"]
    assert [trial["predicted"] for trial in trials] == [trial["label"] for trial in trials]


def test_the_papers_chain_names_a_look_from_a_whole_window_and_still_stops_at_once():
    recording = calibration_run(classes=("clench", "look_left"), each=5, held_s=1)
    recording = with_samples(recording, recording.read()[[1, 3]], ("C3", "C4"))
    settings = {"recipe": "paper", "epochs": 12, "updates": 1, "actor_critic": "off"}
    model = train(Plan(decoder="hybrid", settings=settings, window_s=(0, 1)), [labelled(recording)])
    assert model.card["rate_hz"] == 250
    unseen = acted([("look_left", 4.2, 1), ("clench", 9, 1)], 12)
    assert names(model, unseen) == ["look_left", "clench"]


def test_imagery_gives_one_command_however_long_it_is_held_and_none_at_rest(model):
    assert Skill(*model.decoder.tensors["switch.skill"]).gesture > 2
    script = [("imagine_left", 8, 12), ("imagine_right", 28, 4)]
    assert names(model, acted(script, 36, seed=5)) == ["imagine_left", "imagine_right"]
    assert len(names(model, acted([], 120, seed=6))) <= 2


def test_imagery_that_shows_nothing_stays_quiet_and_says_so():
    cues = calibration_run(classes=("imagine_left", "imagine_right"), each=10)
    blank = with_samples(cues, acted([], cues.duration_s, seed=3).read())
    model = trained(blank, recogniser="svm", epochs=1, updates=1, denoiser="off")
    assert "seldom give a command" in " ".join(model.card["warnings"])
    assert len(names(model, acted([], 120, seed=4))) <= 2


def test_a_number_of_false_commands_keeps_the_whole_window_rule_and_warns():
    model = trained(calibration_run(classes=THREE), false_imagery_per_min=5, recogniser="svm")
    assert "switch.skill" not in model.decoder.tensors
    assert "may give 5 false commands a minute" in " ".join(model.card["warnings"])
    assert "imagine_left" in names(model, acted([("imagine_left", 6, 4)], 12, seed=5))


def test_a_clench_counts_as_fast_only_where_the_fast_detector_finds_it(model):
    card, abilities = model.card, model.decoder.abilities
    assert abilities(card) == {"velocity_axes": (), "can_rest": True, "fast_classes": ("clench",)}
    by_window = card | {"details": card["details"] | {"thresholds": {"clench": 0.5}}}
    assert abilities(by_window)["fast_classes"] == ()
    assert abilities(card | {"classes": ["look_left", "look_right"]})["fast_classes"] == ()


def test_a_score_says_that_gaze_gives_commands():
    score, _ = usual_score()
    assert score["gaze_is_command"] is True
    assert not any("gaze may explain" in text for text in score["warnings"])
