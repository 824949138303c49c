"""Looks as pulses or steps, quick or held, learnt from a few rough markers."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from bciweb.benchmarks.robots._planted_looks import MUSE, SHAPES, Manner, with_looks
from decoding.dataset import Fold, TrainingSet, clear_of
from decoding.decoders.base import Setup
from decoding.decoders.hybrid.gaze.branch import fit_finder, looks_in
from decoding.decoders.hybrid.gaze.pairs import Pairs
from decoding.decoders.hybrid.report.assessment import HybridAssessment
from decoding.decoders.hybrid.settings import HybridSettings
from decoding.decoders.hybrid.sliding import wide_path
from decoding.decoders.hybrid.training_data import TrainingData
from decoding.model import Model
from decoding.plan import Plan
from decoding.progress import silent
from decoding.readers import read
from decoding.recording import REST, Event, Recording
from decoding.trials.collection import collect
from tests.decoding.decoders.hybrid.acted import (
    QUICK,
    RATE_HZ,
    acted,
    calibration_run,
    commands,
    labelled,
    names,
    trained,
)
from tests.decoding.planted import with_samples

SETTINGS = HybridSettings()
HELD = (3.0, 4.0)
LEFT, RIGHT = range(2)


def background(seconds, seed):
    """A headband's: noise, mains, and blinks that show most behind the ears."""
    rng, times_s = np.random.default_rng(seed), np.arange(256 * seconds) / 256
    samples = 8 * rng.standard_normal((4, len(times_s))) + 40 * np.sin(2 * np.pi * 60 * times_s)
    for at_s in rng.uniform(0, seconds, seconds // 4):
        samples += np.outer((-150, 25, 15, -140), np.exp(-(((times_s - at_s) / 0.07) ** 2)))
    return samples


def looks(manner, seed, seconds=70):
    return with_looks(background(seconds, seed), 256, manner, seed)


def finder_of(recording):
    """What it is like, and a function from a recording to its looks."""
    training = TrainingSet(collect(Plan(decoder="hybrid"), [labelled(recording)], silent).trials)
    setup = Setup(recording.eeg_channels, (0, 4), training.classes, (), 0)
    finder, details = fit_finder(TrainingData.of(SETTINGS, setup, training, silent))

    def find(unseen):
        wide = wide_path(100).start(unseen.rate_hz)(unseen.read().astype(float))
        return [training.classes[look] for _, look in looks_in(wide, finder, SETTINGS)]

    return details, find


def cued(recording):
    return [event.label for event in recording.events]


@cache
def quick_model():
    """Its looks come every 2 s from start to end, so that no window is of rest."""
    made = looks(Manner(held_s=(0.5, 0.7), apart_s=(1.4, 1.4), marker_s=0.1), 0)
    events = [replace(event, onset_s=event.onset_s - 4.5) for event in made.events]
    samples = made.read(start=round(4.5 * 256), stop=round((made.events[-1].onset_s + 4.1) * 256))
    return trained(Recording.from_array(samples, 256, MUSE, events=events), epochs=1, updates=1)


@pytest.mark.parametrize("shape", SHAPES)
def test_quick_looks_are_learnt_from_rough_markers(shape):
    details, find = finder_of(looks(Manner(shape, marker_s=0.5), 0))
    assert details["looks"] == "quick" and details["looks_found"] >= 0.95
    assert find(unseen := looks(Manner(shape), 1)) == cued(unseen)


@pytest.mark.parametrize("shape", ["pulse", "ringing", "bump"])
def test_who_held_their_pulses_may_look_at_any_pace(shape):
    details, find = finder_of(looks(Manner(shape, HELD), 0, 110))
    assert details["looks"] == "pulses"
    for held_s in (HELD, (0.4, 0.8), (8, 12)):
        assert find(unseen := looks(Manner(shape, held_s), 1)) == cued(unseen)


def test_a_file_for_each_side_will_do():
    def one_side(name, seed):
        made = looks(Manner(sides=(name,)), seed, 40)
        return labelled(replace(made, name=name))

    plan = Plan(decoder="hybrid")
    training = TrainingSet(collect(plan, list(map(one_side, QUICK[::2], (0, 1))), silent).trials)
    setup = Setup(MUSE, (0, 4), training.classes, (), 0)
    finder, _ = fit_finder(TrainingData.of(SETTINGS, setup, training, silent))
    unseen = looks(Manner(), 2)
    found = looks_in(wide_path(100).start(256)(unseen.read().astype(float)), finder, SETTINGS)
    assert [training.classes[look] for _, look in found] == cued(unseen)


@pytest.mark.parametrize(
    ("held_s", "seen"), [((0.4, 0.8), 0), ((0.4, 0.8), 0.3), (HELD, 0.3), (HELD, 0.2)]
)
def test_the_return_from_a_missed_look_is_no_command(held_s, seen):
    manner = Manner(held_s=held_s, size_uv=(140, 160))
    _, find = finder_of(looks(manner, 0, 110))
    unseen = looks(replace(manner, missed=0.4, seen=seen), 1, 110)
    assert len(cued(unseen)) > 5
    assert find(unseen) == cued(unseen)


@pytest.mark.parametrize(
    ("quick", "jumps", "named"),
    [
        (1, [(1, -0.5), (1.6, 1), (2.2, -1)], [RIGHT]),
        (1, [(1, 1), (2.6, -1), (3.2, 1)], [LEFT]),
        (0, [(1, -0.3), (2, 1), (6, -1)], [RIGHT]),
        (0, [(1, -0.3), (5, 1), (9, -1), (11, 1), (15, -1)], [RIGHT]),
        (0, [(1, -0.3), (5, 1), (7, -1), (11, 1)], [LEFT]),
        (0, [(1, 1), (1.5, -0.5), (5, -1)], [RIGHT]),
        (0, [(1, -0.2), (2, 0.1), (5, 1)], []),
        (0, [(1, -0.3), (1.5, -0.1), (5, 1)], []),
        (0, [(1, -0.3), (5, 1), (5.8, -1), (8, 1)], [RIGHT]),
    ],
    ids=[
        "after a twitch",
        "after a lone return",
        "after a glance",
        "in doubt",
        "after a faint look",
        "after half a return",
        "noise against a faint look",
        "noise along a faint look",
        "after a brief look in doubt",
    ],
)
def test_a_stray_jump_never_turns_the_wrong_way(quick, jumps, named):
    pace = np.array([1, 1, 1] if quick else [0, 15, 6])
    finder = {"filters": np.ones((1, 4)), "looks": np.array([[-1], [1]]), "smallest": [0.45]}
    eyes = Pairs(finder | {"pace": pace, "holds_s": (3, 5)})
    given = [eyes.jump(np.array([size]), time_s) for time_s, size in jumps]
    assert [look for look in given if look is not None] == named


def test_the_return_from_a_small_step_is_no_command(model):
    script = [("look_left", 6, 2, 0.48), ("look_right", 12, 2)]
    recording = acted(script, 18)
    samples, times_s = recording.read(), np.arange(recording.n_samples) / RATE_HZ
    # The eyes creep on after their jump, so the way home is twice as long.
    creep = np.clip((times_s - 6.5) / 1.5, 0, 1) * (times_s < 8.02)
    samples += np.outer((0, 60, 0, -60, 0, 30, 0, -30), 0.5 * creep)
    assert names(model, with_samples(recording, samples)) == ["look_right"]


@pytest.mark.parametrize("held_s", [0.6, 4])
def test_a_pulse_downwards_is_a_look_and_a_blink_is_none(held_s):
    def coupled(recording):
        sections = butter(1, 1, "highpass", fs=RATE_HZ, output="sos")
        return with_samples(recording, sosfilt(sections, recording.read()))

    _, find = finder_of(coupled(calibration_run(classes=QUICK[::2] + QUICK[3:], held_s=held_s)))
    order = ["look_down", "look_left", "look_down", "look_right"]
    script = [(name, 5 + 8 * at, held_s) for at, name in enumerate(order)]
    script += [("blink", 7.5 + 4 * at, 0.15 + 0.02 * at, 0.5 + 0.25 * at) for at in range(10)]
    assert find(coupled(acted(script, 48))) == order


def test_cues_without_looks_give_no_finder():
    events = [Event(5 + 3 * at, 0, QUICK[at % 2 * 2]) for at in range(20)]
    details, _ = finder_of(Recording.from_array(background(70, 0), 256, MUSE, events=events))
    assert "looks" not in details


def test_a_model_without_rest_gives_each_look_once_its_eyes_are_back(tmp_path):
    quick_model().save(tmp_path / "model")
    unseen = looks(Manner(marker_s=0), 1, 30)
    given = commands(Model.load(tmp_path / "model"), unseen)
    assert [name for name, _ in given] == cued(unseen)
    for (_, time_s), event in zip(given, unseen.events, strict=True):
        assert 0.4 < time_s - event.onset_s < 1.25


def test_a_fold_is_not_blamed_for_the_look_after_its_last():
    trials = collect(Plan(decoder="hybrid"), [labelled(looks(Manner(), 1, 50))], silent).trials
    at = next(n for n in range(5, 12) if trials[n].class_name != trials[n + 1].class_name)
    held = trials[2 : at + 1]
    others = TrainingSet(tuple(clear_of(trials, held)), tuple(one.window for one in held))
    assessment = HybridAssessment()
    assessment.add(quick_model().decoder, Fold("some", others, held), silent)
    assert (len(assessment.outcome.hits), assessment.outcome.extra) == (len(held), [])


def test_any_chunking_gives_the_same_looks():
    unseen = looks(Manner(), 1, 14)
    stream, samples = quick_model().stream(MUSE, 256), unseen.read()
    steps = [s for at in range(0, 14 * 256, 5) for s in stream.push(samples[:, at : at + 5])]
    given = [(step.predicted, step.sample / 256) for step in steps if step.predicted != REST]
    assert given == commands(quick_model(), unseen) != []


def test_an_electrodes_pops_and_a_knock_are_no_looks():
    samples = background(20, 1)
    samples[1, 6 * 256 : round(6.6 * 256)] += 250
    samples[:, 12 * 256 : round(12.6 * 256)] += np.array([[500], [900], [-900], [-500]])
    samples = sosfilt(butter(1, 1, "highpass", fs=256, output="sos"), samples)
    assert names(quick_model(), Recording.from_array(samples, 256, MUSE)) == []


def test_on_a_real_muse_each_look_is_found_and_its_own_blinks_are_none(shared_eeg):
    real = read(shared_eeg / "muse" / "muselsl_markers.csv")
    first, second = np.array_split(real.read(), 2, axis=1)
    _, find = finder_of(with_looks(first, 256, Manner(), 0))
    assert find(unseen := with_looks(second, 256, Manner(), 1)) == cued(unseen)
    assert find(real) == []
