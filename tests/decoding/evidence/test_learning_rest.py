"""Every windowed classifier learns rest, and stays quiet."""

from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from decoding.dataset import Labelled, TrainingSet
from decoding.decoders.baselines.csp import Csp
from decoding.decoders.decision import SmoothedThreshold
from decoding.evaluation import evaluate
from decoding.evaluation.splits import make_folds
from decoding.model import Model
from decoding.model_file import fingerprint
from decoding.plan import Plan
from decoding.prediction import predict_trials, replay
from decoding.progress import silent
from decoding.readers import read
from decoding.training import fit, train
from decoding.trials.collection import collect
from robots.car.tasks.steer import Steer
from robots.tasks.base import Briefing
from tests.decoding.planted import labelled, planted, runs, with_samples

SPACED = {"period_s": 9.0}
HANDS = {"T1": "left", "T2": "right"}


def begun(model, recording):
    steps = list(replay(model, recording))
    return [
        (step.predicted, step.sample / recording.rate_hz)
        for before, step in zip(["rest", *(s.predicted for s in steps)], steps, strict=False)
        if step.predicted not in ("rest", before)
    ]


def share_commanding(model, recording, first_s=0, last_s=np.inf):
    steps = replay(model, recording)
    return np.mean(
        [s.predicted != "rest" for s in steps if first_s <= s.sample / recording.rate_hz <= last_s]
    )


@pytest.mark.parametrize("decoder", ["auto", "csp"])
def test_rest_is_learnt_between_cues_and_each_cue_gives_one_command(decoder, tmp_path):
    train(Plan(decoder=decoder), runs(**SPACED)).save(tmp_path / "m.model")
    model, unseen = Model.load(tmp_path / "m.model"), planted(5, **SPACED)
    assert (
        model.card["classes"] == ["right", "left"]
        and model.decoder.abilities(model.card)["can_rest"]
    )
    given = [one for one in begun(model, unseen) if one[1] > 10]  # the first cue is too early
    assert [name for name, _ in given] == [event.label for event in unseen.events[1:]]
    assert all(0 < s - e.onset_s < 2 for (_, s), e in zip(given, unseen.events[1:], strict=True))
    assert begun(model, planted(6, strength_uv=0, **SPACED)) == []


def test_it_changes_no_trials_probabilities():
    data, unseen = runs(**SPACED), planted(5, **SPACED)
    model = train(Plan(), data)
    found = collect(Plan(), data, silent)
    plain = Model(fit(Plan(), found.channels, TrainingSet(found.trials), silent), model.card)
    assert predict_trials(plain, unseen)["trials"] == predict_trials(model, unseen)["trials"]


def test_with_no_rest_a_model_is_for_cued_tasks():
    model = train(Plan(), runs())
    assert model.card["details"]["quiet"] is None
    assert not model.decoder.abilities(model.card)["can_rest"]
    assert any("cued tasks only" in warning for warning in model.card["warnings"])
    with pytest.raises(InputError, match="too little rest"):
        Steer(Steer.Settings(), Briefing.of(model.card))


def test_a_task_that_begins_well_after_its_event_is_learnt_where_its_window_lies():
    def early(recording):
        events = (replace(e, onset_s=e.onset_s - 2, duration_s=0) for e in recording.events)
        return labelled(replace(recording, events=tuple(events)))

    data = [early(planted(seed, period_s=12.0)) for seed in (0, 1)]
    assert train(Plan(window_s=(2.5, 5.5)), data).decoder.tensors["switch.skill"][0] > 4


def test_a_class_that_was_recorded_on_its_own_is_learnt():
    first = planted(0, classes=("left", "right", "feet"), **SPACED)
    later = [planted(seed, classes=("left", "right"), **SPACED) for seed in range(1, 5)]
    model = train(Plan(decoder="csp"), [labelled(one) for one in (first, *later)])
    assert model.card["details"]["quiet"]["found"] > 0.8


def test_a_plug_ins_own_rule_is_not_known_to_be_quiet(monkeypatch):
    monkeypatch.setattr(Csp, "decision_rule", lambda *_: SmoothedThreshold(0, 0.6))
    model = train(Plan(decoder="csp"), runs(**SPACED))
    assert not model.decoder.abilities(model.card)["can_rest"]


def test_a_model_that_will_seldom_command_says_so():
    warnings = train(Plan(), runs(strength_uv=0, **SPACED)).card["warnings"]
    assert any("seldom give a self-paced command" in warning for warning in warnings)


def test_a_lowered_threshold_is_not_quiet():
    model = train(Plan(settings={"confidence": 0.3}), runs(**SPACED))
    assert not model.decoder.abilities(model.card)["can_rest"]


def test_what_is_held_out_teaches_nothing():
    def weights(recording):
        found = collect(Plan(), [labelled(recording)], silent)
        training = make_folds(Plan(), found.trials)[2].training
        decoder = fit(Plan(), found.channels, training, silent).with_rest(training, silent)
        assert decoder.details["quiet"]
        return fingerprint(decoder.tensors)

    recording = planted(0, classes=("right", "left", "rest"), each=10, **SPACED)
    events = [
        replace(e, label="rest") if 12 <= n < 18 else e for n, e in enumerate(recording.events)
    ]
    assert weights(recording) == weights(replace(recording, events=tuple(events)))


def test_a_void_trial_is_not_rest():
    recording = planted(0, each=12, **SPACED)
    events = [
        replace(e, label=f"void/{e.label}") if n % 3 == 0 else e
        for n, e in enumerate(recording.events)
    ]
    source = Labelled(replace(recording, events=tuple(events)), {"left": "left", "right": "right"})
    whole, voided = (
        train(Plan(), [one]).card["details"]["quiet"] for one in (labelled(recording), source)
    )
    assert voided["rest_min"] == whole["rest_min"]


def test_a_trial_with_the_wrong_size_is_scored_as_a_guess():
    first, second = planted(0), planted(1)
    samples = second.read()
    samples[:, 10 * 160 :] *= 0.001  # the classes can still be told apart, but a run would not try
    data = [labelled(first), labelled(planted(2)), labelled(with_samples(second, samples))]
    score = evaluate(Plan(decoder="csp"), data)
    assert (
        score["folds"][2]["balanced_accuracy"] < 0.6 < 0.9 < score["folds"][0]["balanced_accuracy"]
    )
    assert any("14 of 48 held-out trials" in warning for warning in score["warnings"])


@pytest.mark.long
@pytest.mark.parametrize("labels", [HANDS, {"T0": "rest", **HANDS}])
def test_real_idling_seldom_gives_a_command(shared_eeg, labels):
    person = shared_eeg / "eegmmidb" / "S001"
    data = [Labelled(read(person / f"S001R{run}.edf"), labels) for run in ("04", "08", "12")]
    assert share_commanding(train(Plan(), data), read(person / "S001R01.edf")) <= 0.03


@pytest.mark.long
def test_real_baselines_seldom_give_a_command(shared_eeg):
    labels, shares = {"OVTK_GDF_Right": "grasp", "OVTK_GDF_Tongue": "rest"}, []
    for person in sorted((shared_eeg / "grasp-rest").iterdir()):
        *earlier, last = (read(path) for path in sorted(person.glob("*.edf")))
        model = train(Plan(), [Labelled(one, labels) for one in earlier])
        shares.append(share_commanding(model, last, 5, 25))
    assert np.mean(shares) <= 0.03
