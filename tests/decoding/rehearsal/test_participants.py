"""What a rehearsed participant plays, and what the model makes of it."""

from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from common.overrides import Overrides
from decoding.evaluation import evaluate
from decoding.plan import Plan
from decoding.prediction import likeliest, predict_trials
from decoding.readers import read
from decoding.rehearsal import folds
from decoding.rehearsal.continuous import ContinuousParticipant
from decoding.rehearsal.cued import CuedParticipant
from decoding.rehearsal.stock import held_out, pooled
from decoding.training import train
from decoding.transfer import donor_cache
from tests.decoding.planted import labelled, planted, runs, with_samples
from tests.decoding.rehearsal.people import (
    PERIOD_S,
    as_epochs,
    model_of,
    stock_from,
    telling_only_at_joins,
)


def answers(stock, wanted, chunk=37, **options):
    """For each cue: its trial, how many samples later its one step came, and that step."""
    participant = CuedParticipant(stock, 0, **options)
    stream, pushed, found = participant.stream(), 0, []
    for serial, class_name in enumerate(wanted, 1):
        steps, cue = [], pushed
        participant.intend(class_name, serial)
        while pushed < cue + 7 * stock.rate_hz:
            steps += stream.push(participant.generate(chunk))
            pushed += chunk
        (step,) = [step for step in steps if step.probabilities]
        assert step is steps[0]  # an earlier one could end the task's trial before its time
        found.append((participant.deck.played[-1], step.sample + 1 - cue, step))
    return found


def assert_as_predicted(model, recording, tolerance):
    stock = held_out(model, [labelled(recording)])
    expected = {
        f"1@{one['onset_s']:.2f}": one for one in predict_trials(model, recording)["trials"]
    }
    found = answers(stock, [take.class_name for take in stock.trials])
    assert {take.name for take, _, _ in found} == expected.keys()
    for take, after, step in found:
        assert after == pytest.approx(model.card["window_s"][1] * recording.rate_hz, abs=1)
        assert take.class_name == expected[take.name]["label"]
        assert step.probabilities == pytest.approx(
            expected[take.name]["probabilities"], abs=tolerance
        )


@pytest.mark.parametrize("window_s", [(0, 2), (0.27, 1.73)])
def test_an_epoch_gets_the_probabilities_that_predict_gives_it(window_s):
    recording = as_epochs(planted(2, strength_uv=4), lambda event: 2 + event.onset_s % 0.7)
    assert_as_predicted(model_of(window_s, epochs=True), recording, 1e-5)


@pytest.mark.parametrize(
    ("window_s", "rate_hz"), [((0, 2), 125), ((0.5, 3.5), 160), ((-1, 2), 512)]
)
def test_so_does_a_trial_of_a_continuous_recording(window_s, rate_hz):
    assert_as_predicted(model_of(window_s), planted(2, rate_hz=rate_hz, strength_uv=4), 1e-4)


def test_so_do_real_reaches_that_were_joined_end_to_end(shared_eeg):
    first, second = (read(shared_eeg / f"hand-kinematics/run{at}_raw.fif") for at in (1, 2))
    source = replace(labelled(first), labels={"left": "left", "right": "right"})
    model = train(Plan(decoder="tangent", window_s=(0, 1.7)), [source])
    assert_as_predicted(model, second, 1e-5)


@pytest.mark.parametrize("kind", [CuedParticipant, ContinuousParticipant])
def test_nothing_before_the_cue_depends_on_what_will_be_wanted(kind):
    stock, played = held_out(model_of(), [labelled(telling_only_at_joins())]), []
    for class_name in ("left", "right"):
        participant = kind(stock, 0, **({"watches": True} if kind is CuedParticipant else {}))
        before = participant.generate(1000)
        participant.intend(class_name, 1)
        played.append((before, participant.generate(500)))
    assert played[0][0].std() > 5
    assert np.array_equal(played[0][0], played[1][0])
    assert not np.array_equal(played[0][1], played[1][1])


@pytest.mark.parametrize("recentre", [False, True])
def test_a_cued_join_carries_no_hint_of_the_class(recentre):
    model = model_of((0, 2)).with_overrides(Overrides(recentre=recentre))
    found = answers(held_out(model, [labelled(telling_only_at_joins())]), ["left", "right"] * 30)
    assert {after for _, after, _ in found} == {320}
    right = sum(likeliest(step.probabilities) == take.class_name for take, _, step in found)
    assert 20 <= right <= 40


def test_a_continuous_join_leaves_no_step_no_dip_and_no_hint():
    participant = ContinuousParticipant(
        held_out(model_of(), [labelled(telling_only_at_joins())]), 0
    )
    around = {"left": [], "right": []}
    for serial, class_name in enumerate(["left", "right"] * 25, 1):
        before = participant.generate(300)
        participant.intend(class_name, serial)
        around[class_name].append(np.hstack([before[:, -16:], participant.generate(32)]))
        participant.intend("rest", 0)
        participant.next_attempt()
    for joins in around.values():
        # Of noise of 10 µV, two neighbours differ by 14.
        sizes_uv = np.sqrt(np.mean(np.diff(joins) ** 2, axis=(0, 1)))
        assert sizes_uv.min() > 11 and sizes_uv.max() < 17.5


def test_a_held_command_is_played_trial_after_trial_until_there_are_no_more():
    participant = ContinuousParticipant(stock_from(), 0)
    participant.intend("left", 0)
    steps = participant.stream().push(participant.generate(39 * 160))
    assert not participant.deck.ran_out
    assert (
        np.mean([step.probabilities["left"] > 0.5 for step in steps if step.probabilities]) > 0.95
    )
    participant.generate(2 * 160)
    assert participant.deck.ran_out == "left"
    assert len(set(participant.deck.played)) == len(participant.deck.played) == 10


def test_recentring_hears_only_what_has_been_played():
    model, recording = model_of().with_overrides(Overrides(recentre=True)), planted(2)
    stock = held_out(model, [labelled(recording)])
    ((take, _, step),) = answers(stock, ["left"])
    # Everything else in the recording is made larger, but for what the filters remember.
    samples = 3 * recording.read()
    kept = slice(take.span.start - 80, take.window.stop)
    samples[:, kept] = recording.read()[:, kept]
    ((_, _, other),) = answers(
        held_out(model, [labelled(with_samples(recording, samples))]), ["left"]
    )
    assert step.recentred_by > 1
    assert other.recentred_by == pytest.approx(step.recentred_by, abs=1e-3)


def test_a_self_paced_task_needs_real_rest():
    stock = held_out(model_of((0, 2), epochs=True), [labelled(as_epochs(planted(2)))])
    with pytest.raises(InputError, match="needs real rest, and these recordings have 0 s"):
        ContinuousParticipant(stock, 0)


@pytest.mark.parametrize("count", [1, 2])
def test_each_fold_plays_what_it_held_out_with_its_own_model(count, tmp_path, monkeypatch):
    monkeypatch.setenv(donor_cache.VARIABLE, str(tmp_path))
    plan, data = Plan(decoder="tangent"), runs(count, strength_uv=2.5, period_s=PERIOD_S)
    model = train(plan, data)
    fitted = folds.fold_stocks(model, "fitted", plan, data)
    score = evaluate(plan, data, on_fold=lambda *fold: folds.keep_fold("kept", *fold))
    monkeypatch.delattr(folds, "fit")
    for stocks in fitted, folds.fold_stocks(model, "kept", plan, data):
        whole = pooled(stocks)
        assert len({take.name for take in whole.trials}) == 16 * count
        assert len({take.name for take in whole.rest}) == len(whole.rest) > 5
        found = answers(whole, [take.class_name for take in whole.trials])
        right = [likeliest(step.probabilities) == take.class_name for take, _, step in found]
        assert np.mean(right) == pytest.approx(score["balanced_accuracy"])
    assert score["balanced_accuracy"] < 1


def test_the_folds_play_each_trial_that_was_marked_as_bad_once(tmp_path, monkeypatch):
    monkeypatch.setenv(donor_cache.VARIABLE, str(tmp_path))
    recording = planted(2, each=12, period_s=PERIOD_S)
    cues = [round(event.onset_s * recording.rate_hz) for event in recording.events]
    spans = tuple((cues[at], cues[at] + round(2 * recording.rate_hz)) for at in (0, 5, 6, 23))
    plan, data = Plan(decoder="tangent"), [labelled(replace(recording, bad_spans=spans))]
    model = train(plan, data)
    assert sum(model.card["trial_counts"].values()) == 20
    names = [take.name for take in pooled(folds.fold_stocks(model, "key", plan, data)).trials]
    assert len(names) == len(set(names)) == 24
