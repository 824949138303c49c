"""What every registered decoder must do, on the signal that `cases.py` gives it."""

import json
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import resample_poly
from scipy.stats import norm

from common.errors import InputError
from common.overrides import Overrides
from decoding.card import Card, check, check_score
from decoding.decoders import DECODERS
from decoding.evaluation import evaluate, splits
from decoding.model import Model
from decoding.model_file import write_model
from decoding.prediction import predict_continuous, predict_trials
from decoding.recording import REST, Event
from decoding.training import train
from tests.decoding.decoders.cases import ANY_NAMES, CASES, case_of
from tests.decoding.planted import CHANNELS, with_samples

DOCS = Path(__file__).parents[3] / "docs"
PAGES = (
    *("decoders.md", "auto.md", "donors.md", "mdcbn.md", "hf-cnn.md", "baselines.md"),
    *("rcsp-cnn.md", "lagged-linear.md", "hybrid.md"),
)
RATE_HZ = 160
TRIED = [pytest.param(name, marks=case_of(name).marks) for name in DECODERS.names()]
NOISE = {
    "overlapping windows": {"count": 1, "each": 60, "period_s": 1.0},
    "many channels": {"each": 60, "channels": [f"E{at}" for at in range(40)], "rate_hz": 100},
}
# Were every decoder honest, some draw of the whole suite would pass this one time in twenty.
MOST_LUCK = norm.isf(0.05 / 2 / len(NOISE) / len(CASES))


@pytest.fixture(scope="module", params=TRIED)
def case(request):
    return case_of(request.param)


@pytest.fixture(scope="module")
def model(case):
    return train(case.plan(), case.runs())


@pytest.fixture(scope="module")
def unseen(case):
    return case.planted(9, each=3)


def feed(model, samples, size=None, **options):
    stream = model.stream(CHANNELS, RATE_HZ)
    size = size or samples.shape[1]
    starts = range(0, samples.shape[1], size)
    return [step for at in starts for step in stream.push(samples[:, at : at + size], **options)]


def output(step):
    return step.probabilities or step.velocity


def moves(step):
    """A velocity that comes with probabilities is acted on only through its class."""
    return step.predicted != REST or (not step.probabilities and any(step.velocity or ()))


def assert_same(steps, expected, tolerance=1e-6):
    def outline(steps):
        return [(step.sample, step.predicted, step.valid, step.trusted) for step in steps]

    assert outline(steps) == outline(expected)
    for step, other in zip(steps, expected, strict=True):
        assert output(step) == pytest.approx(output(other), abs=tolerance)


def assert_right(model, recording):
    """A velocity names the class along whose axis it goes."""
    trials, classes = predict_trials(model, recording)["trials"], model.card["classes"]
    named = [t.get("predicted") or classes[np.mean(t["velocity"], axis=0).argmax()] for t in trials]
    assert named == [event.label for event in recording.events]
    return trials


def luck(score):
    """How far a score lies from chance, in the standard deviations of guessing each trial."""
    if score["balanced_accuracy"] is None:
        return score["pooled_correlation"] * score["n_trials"] ** 0.5
    return (2 * score["balanced_accuracy"] - 1) * score["n_trials"] ** 0.5


def test_no_decoder_is_left_out():
    assert [one.values[0] for one in TRIED] == list(DECODERS.names())
    assert set(CASES) == set(DECODERS.built_in)


@pytest.mark.parametrize("decoder_name", DECODERS.built_in)
def test_the_manual_has_its_row_and_its_settings(decoder_name):
    pages = [(DOCS / name).read_text(encoding="utf-8") for name in PAGES]
    decoder = DECODERS.get(decoder_name)
    assert f"| `{decoder_name}` |" in pages[0]
    assert decoder.title and decoder.summary
    for name, field in decoder.Settings.model_fields.items():
        assert field.title and field.description
        shown = f"{field.default:g}" if isinstance(field.default, float) else field.default
        row = f"| `{name}` | {'empty' if shown == '' else shown} |"
        if shown is None:  # the default depends on the model, so the row explains it
            row = f"| `{name}` |"
        assert row.casefold() in "".join(pages).casefold()


def test_listing_and_planning_load_nothing_heavy():
    program = (
        "import sys; from decoding.plan import DECODERS, Plan; import decoding.dataset;"
        "[Plan(decoder=name, targets=('x',) * DECODERS.get(name).needs_targets)"
        " for name in DECODERS.names()];"
        "print(sorted({'torch', 'sklearn', 'scipy', 'mne', 'pyriemann'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_outputs_follow_the_stored_names(case, model, unseen):
    assert model.card["classes"] == list(case.classes) != sorted(case.classes)
    for trial in assert_right(model, unseen):
        if case.regresses:
            assert np.shape(trial["velocity"])[1] == len(model.card["targets"]) == 2
        else:
            assert list(trial["probabilities"]) == model.card["classes"]
            assert sum(trial["probabilities"].values()) == pytest.approx(1)
            assert trial["probabilities"][trial["label"]] > 0.5


def test_three_classes_of_any_name(case):
    if case.three != ANY_NAMES:
        with pytest.raises(InputError, match="named zig, Über uns"):
            train(case.plan(), case.runs(classes=ANY_NAMES))
    model = train(case.plan(), case.runs(classes=case.three))
    assert_right(model, case.planted(9, classes=case.three, each=3))


@pytest.mark.parametrize("size", [1, 7, 64])
def test_any_chunking_gives_equal_steps(model, unseen, size):
    samples = unseen.read(stop=12 * RATE_HZ)
    samples[0, 1000:1030] = np.nan
    whole = feed(model, samples)
    assert {step.valid for step in whole} == {True, False}
    assert {moves(step) for step in whole} == {True, False}
    assert_same(feed(model, samples, size), whole)


def test_later_samples_change_no_earlier_step(model, unseen):
    samples = unseen.read()
    steps = feed(model, samples)
    samples[:, steps[40].sample + 1 :] *= -3
    changed = feed(model, samples)
    assert_same(changed[:41], steps[:41])
    assert output(changed[60]) != output(steps[60])


def test_a_trial_equals_the_step_at_its_windows_end(case, model, unseen):
    steps = predict_continuous(model, unseen)["steps"]
    assert steps[0]["time_s"] == pytest.approx(case.memory_s - 1 / RATE_HZ)
    by_count = {round(step["time_s"] * RATE_HZ) + 1: step for step in steps}
    for trial in predict_trials(model, unseen)["trials"]:
        step = by_count[round((trial["onset_s"] + model.card["window_s"][1]) * RATE_HZ)]
        if case.regresses:
            assert step["velocity"] == pytest.approx(trial["velocity"][-1], abs=1e-6)
        elif case.holds:
            assert step["probabilities"] == pytest.approx(trial["probabilities"], abs=1e-6)
            assert step["predicted"] == trial["label"]
        else:  # a step also gives the probability of rest
            shares = np.array([step["probabilities"][name] for name in case.classes])
            assert shares / shares.sum() == pytest.approx(
                [*trial["probabilities"].values()], abs=1e-5
            )
            during = (one for one in steps if 0 < one["time_s"] - trial["onset_s"] < 5)
            assert [one["predicted"] for one in during if one["predicted"] != REST] == [
                trial["label"]
            ]


def test_continuous_steps_ignore_the_cues(case, model, unseen):
    blind = replace(unseen, events=(Event(1.0, 0.0, case.classes[1]),))
    assert predict_continuous(model, blind) == predict_continuous(model, unseen)


def test_a_backlog_gives_the_newest_step_alone(model, unseen):
    samples = unseen.read(stop=10 * RATE_HZ)
    (step,) = feed(model, samples, newest_only=True)
    newest = feed(model, samples)[-1]
    assert step.sample == newest.sample
    assert output(step) == pytest.approx(output(newest), abs=1e-6)
    assert_same(feed(model, samples, 4, newest_only=True), feed(model, samples))


def test_an_offset_changes_nothing(model, unseen):
    assert_same(feed(model, unseen.read() + 4000), feed(model, unseen.read()), tolerance=1e-3)


def test_a_headsets_own_start_up_swing_is_never_a_command(case, model, unseen):
    samples = unseen.read()
    times_s = np.arange(2 * RATE_HZ) / RATE_HZ
    samples[0, : len(times_s)] += 4000 * np.exp(-3 * times_s) * np.sin(2 * np.pi * 12 * times_s)
    commands = [step.sample / RATE_HZ for step in feed(model, samples) if moves(step)]
    assert min(commands) > case.settled_s


@pytest.mark.parametrize("gain", [0, 1e-6, 1e6, 1e35, np.array([[0], [1], [1], [1], [1]])])
def test_a_signal_of_the_wrong_size_is_never_a_command(model, unseen, gain):
    samples = unseen.read(stop=10 * RATE_HZ) * gain
    assert {moves(step) for step in feed(model, samples)} == {False}
    assert model.amplitude_problem(samples[:, : 2 * RATE_HZ], CHANNELS, RATE_HZ)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_nan_is_never_a_command_and_the_stream_recovers(case, model, unseen, bad):
    samples = unseen.read()
    at = next(step.sample for step in feed(model, samples) if moves(step))
    samples[2, at] = bad
    steps, end = feed(model, samples), at + case.memory_s * RATE_HZ
    touched = [step for step in steps if at <= step.sample < end]
    assert touched[0].sample == at
    assert {(step.valid, moves(step)) for step in touched} == {(False, False)}
    later = [step for step in steps if step.sample >= end]
    assert all(step.valid for step in later) and any(map(moves, later))
    assert case.regresses or {step.predicted for step in later} == {REST, *case.classes}
    json.dumps(predict_continuous(model, with_samples(unseen, samples)), allow_nan=False)


def test_a_nan_in_the_weights_is_never_a_command(model, unseen):
    broken = type(model.decoder)(model.decoder.settings, model.decoder.setup)
    broken.details = model.decoder.details
    broken.tensors = {
        name: np.full_like(tensor, np.nan) if name.endswith("bias") else tensor
        for name, tensor in model.decoder.tensors.items()
    }
    broken.prepare()
    steps = feed(Model(broken, model.card), unseen.read())
    assert {(step.valid, moves(step)) for step in steps} == {(False, False)}


def test_no_window_spans_a_gap(model, unseen):
    gap = 1501
    if model.overrides.recentre:  # the centre alone outlasts a gap
        model = model.with_overrides(Overrides(recentre=False))
    steps = predict_continuous(model, replace(unseen, gaps=(gap,)))["steps"]
    after = [step for step in steps if step["time_s"] >= gap / RATE_HZ]
    fresh = feed(model, unseen.read(start=gap))
    assert [round(step["time_s"] * RATE_HZ) - gap for step in after] == [s.sample for s in fresh]
    outputs = [step.get("probabilities") or tuple(step["velocity"]) for step in after]
    assert outputs == [output(step) for step in fresh]


def test_channel_order_and_extra_channels_do_not_matter(model, unseen):
    samples = np.vstack([np.full((1, unseen.n_samples), np.nan), unseen.read()[::-1]])
    shuffled = with_samples(unseen, samples, ("Battery", *reversed(CHANNELS)))
    assert predict_trials(model, shuffled) == predict_trials(model, unseen)
    steps = model.stream(shuffled.eeg_channels, RATE_HZ).push(samples)
    assert_same(steps, feed(model, unseen.read()))


def test_a_missing_channel_is_named(model, unseen):
    lacking = with_samples(unseen, unseen.read()[1:], CHANNELS[1:])
    for attempt in (predict_trials, predict_continuous):
        with pytest.raises(InputError, match="run9 lacks C3, which the model needs"):
            attempt(model, lacking)
    with pytest.raises(InputError, match="lacks C3"):
        model.stream(CHANNELS[1:], RATE_HZ)


@pytest.mark.parametrize(("up", "down"), [(4, 5), (25, 16), (2503, 800)])
def test_another_rate_gives_nearly_the_same_trials(model, unseen, up, down):
    samples = resample_poly(unseen.read(), up, down, axis=1)
    other = with_samples(unseen, samples, rate_hz=RATE_HZ * up / down)
    trials, expected = (predict_trials(model, one)["trials"] for one in (other, unseen))
    for trial, reference in zip(trials, expected, strict=True):
        if "probabilities" in trial:
            assert trial["probabilities"] == pytest.approx(reference["probabilities"], abs=0.01)
        else:
            means = [np.mean(one["velocity"], axis=0) for one in (trial, reference)]
            assert means[0] == pytest.approx(means[1], abs=0.01)


def test_a_saved_model_decides_the_same(model, unseen, tmp_path):
    model.save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model")
    assert loaded.card == model.card
    assert feed(loaded, unseen.read()) == feed(model, unseen.read())


def test_a_file_that_lacks_a_tensor_is_refused_or_does_not_need_it(model, unseen, tmp_path):
    tensors, brief = model.decoder.tensors, with_samples(unseen, unseen.read(stop=7 * RATE_HZ))
    refused = 0
    for lacking in tensors:
        others = {name: tensor for name, tensor in tensors.items() if name != lacking}
        write_model(tmp_path / "model", model.card, others)
        try:
            loaded = Model.load(tmp_path / "model")
        except InputError as refusal:
            refused += "does not work with this version" in str(refusal)
        else:
            assert feed(loaded, brief.read()) == feed(model, brief.read()), lacking
            assert predict_trials(loaded, brief) == predict_trials(model, brief), lacking
    assert refused


@pytest.mark.parametrize("count", [1, 2])
def test_held_out_labels_never_touch_the_weights(case, count):
    data, first = case.runs(count), case.planted(0)
    result = evaluate(case.plan(), data)
    held, other = result["folds"][0]["n_trials"], dict(pairwise([*case.classes, case.classes[0]]))
    swapped = tuple(replace(event, label=other[event.label]) for event in first.events[:held])
    relabelled = case.labelled(replace(first, events=swapped + first.events[held:]))
    changed = evaluate(case.plan(), [relabelled, *data[1:]])
    before, after = ([fold["weights_sha256"] for fold in r["folds"]] for r in (result, changed))
    assert after[0] == before[0]
    assert after[-1] != before[-1]


@pytest.mark.long
@pytest.mark.parametrize("noise", NOISE)
def test_random_labels_score_chance(case, noise):
    options = NOISE[noise] | {"strength_uv": 0}
    if "period_s" in case.signal:  # it needs rest between the tasks, so each trial takes longer
        options |= {"period_s": case.signal["period_s"], "each": 15}
    assert abs(luck(evaluate(case.plan(), case.runs(**options)))) < MOST_LUCK


def test_random_labels_show_a_leak(monkeypatch):
    monkeypatch.setattr(splits, "clear_of", lambda others, held_out: [*others, *held_out])
    case = case_of("tangent")
    leaky = evaluate(case.plan(), case.runs(**NOISE["many channels"], strength_uv=0))
    assert luck(leaky) > MOST_LUCK


@pytest.mark.parametrize("montage", ["unnamed", "two", "one", "flat", "average reference"])
def test_it_works_on_an_awkward_montage(case, montage):
    def convert(recording):
        samples = recording.read()
        if montage == "flat":
            samples[2] = 4000
        if montage == "average reference":
            samples = samples[:3] - samples[:3].mean(axis=0)
        return with_samples(recording, samples[: len(names)], names)

    names = {"unnamed": ("1", "2", "3", "4"), "two": ("TP9", "TP10"), "one": ("Oz",)}.get(
        montage, CHANNELS[:3]
    )
    data = [case.labelled(convert(case.planted(seed, strength_uv=20))) for seed in (0, 1)]
    model = train(case.plan(), data)
    assert model.card["channels"] == list(names)
    assert ("Flat" in " ".join(model.card["warnings"])) == (montage == "flat")
    assert_right(model, convert(case.planted(9, each=3, strength_uv=20)))


def test_the_shortest_window_works(case):
    shortest_s = DECODERS.get(case.decoder).shortest_window_s
    score = evaluate(case.plan((1.7, 1.7 + shortest_s)), case.runs(strength_uv=30))
    assert (
        all(score["correlation_above_chance"].values()) if case.regresses else score["above_chance"]
    )


def test_progress_rises_to_one_and_can_cancel(case, model):
    seen = []
    score = evaluate(case.plan(), case.runs(), seen.append)
    check(Card, model.card)
    check_score(score, model.card)  # as an upload asks
    assert all(a.fraction <= b.fraction + 1e-9 for a, b in pairwise(seen))
    assert (seen[0].fraction, seen[-1].fraction) == (0, 1)

    def cancel(progress):
        if progress.fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(case.plan(), case.runs(), cancel)
