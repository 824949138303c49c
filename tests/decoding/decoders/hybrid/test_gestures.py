"""One gesture gives one command, and a clench comes first."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from decoding.decoders.hybrid.clench import ClenchDetector
from decoding.readers import read
from tests.decoding.decoders.hybrid.acted import (
    CHANNELS,
    QUICK,
    RATE_HZ,
    acted,
    calibration_run,
    commands,
    names,
    trained,
)
from tests.decoding.planted import with_samples

LOOKS = ("look_left", "look_right", "look_down")


@pytest.mark.parametrize("held_s", [0.8, 4, 10])
def test_a_look_is_one_command_within_a_second_and_its_return_is_none(model, held_s):
    order = (*LOOKS, "look_down", "look_right", "look_right", "look_left")
    script = [(name, 5 + at * (held_s + 1), held_s) for at, name in enumerate(order)]
    given = commands(model, acted(script, script[-1][1] + held_s + 3))
    assert [name for name, _ in given] == list(order)
    for (_, time_s), (_, start_s, _) in zip(given, script, strict=True):
        assert 0 < time_s - start_s < 1


def test_a_look_straight_across_is_the_other_turn(model):
    script = [("look_left", 5, 2), ("look_right", 7, 2)]
    assert names(model, acted(script, 13)) == ["look_left", "look_right"]


def test_blinks_small_glances_and_the_return_from_looking_up_are_no_command(model):
    script = [("blink", 5 + 2 * at, 0.15 + 0.04 * at, 0.4 + 0.6 * at) for at in range(8)]
    script += [("blink", 22 + 0.3 * at, 0.22, 2) for at in range(6)]
    script += [("up", 26, 1.5), ("look_left", 30, 1, 0.2), ("blink", 33, 1.2, 2)]
    assert names(model, acted(script, 38)) == []


@pytest.mark.parametrize("blink_s", [-0.4, -0.1, 0.2])
def test_a_blink_beside_a_look_changes_nothing(model, blink_s):
    script = [(name, 5 + 4 * at, 2) for at, name in enumerate(LOOKS)]
    script += [("blink", start_s + blink_s, 0.25, 1.5) for _, start_s, _ in script]
    assert names(model, acted(script, 18)) == list(LOOKS)


def test_drift_and_an_electrodes_pop_are_no_look(model):
    recording = acted([], 20)
    samples, times_s = recording.read(), np.arange(recording.n_samples) / RATE_HZ
    samples[3] += 120 * (times_s > 6) + 100 * np.clip(times_s - 10, 0, 5)
    assert names(model, with_samples(recording, samples)) == []


def test_looks_are_found_behind_an_amplifiers_high_pass():
    def passed(recording):
        sections = butter(2, 0.5, "highpass", fs=RATE_HZ, output="sos")
        return with_samples(recording, sosfilt(sections, recording.read()))

    model = trained(passed(calibration_run(classes=QUICK)))
    script = [(name, 8 + 5 * at, 1 + at % 2 * 2) for at, name in enumerate(LOOKS * 2)]
    script += [("blink", 40 + 2 * at, 0.25, 1 + at) for at in range(3)]
    assert names(model, passed(acted(script, 48))) == list(LOOKS * 2)


def test_imagery_is_one_command_however_long_it_lasts(model):
    given = commands(model, acted([("imagine_left", 6, 9), ("imagine_right", 20, 4)], 28))
    assert [name for name, _ in given] == ["imagine_left", "imagine_right"]
    assert 6 < given[0][1] < 10
    assert 20 < given[1][1] < 24


def test_each_clench_is_one_step_at_once_even_before_a_window_or_just_after_a_command(model):
    clenches = [("clench", 0.6, 0.4), ("clench", 5.95, 0.5), ("clench", 6.9, 6)]
    given = commands(model, acted([("look_down", 5, 2), *clenches], 16))
    assert [name for name, _ in given] == ["clench", "look_down", "clench", "clench"]
    times_s = [time_s for name, time_s in given if name == "clench"]
    for time_s, (_, start_s, _) in zip(times_s, clenches, strict=True):
        assert 0 < time_s - start_s < 0.15


@pytest.mark.parametrize("before", [("look_down", 7.6, 3), ("imagine_left", 7.2, 4)])
def test_a_clench_discards_the_windows_that_began_before_it(model, before):
    assert names(model, acted([before], 16)) == [before[0]]
    assert names(model, acted([before, ("clench", 8, 0.2)], 16)) == ["clench"]


def test_a_backlog_never_drops_a_clench(model):
    samples = acted([("clench", 5, 0.5)], 9).read()
    (step,) = model.stream(CHANNELS, RATE_HZ).push(samples, newest_only=True)
    assert (step.predicted, step.trusted, step.sample) == ("clench", True, 9 * RATE_HZ - 1)


@pytest.mark.parametrize("gain", [0.2, 5])
def test_the_clench_detector_follows_the_signals_own_level(model, gain):
    recording = acted([("clench", 6, 1)], 10)
    louder = with_samples(recording, gain * recording.read())
    assert [round(s) for name, s in commands(model, louder) if name == "clench"] == [6]


def test_noise_that_stays_becomes_the_new_level_so_a_later_clench_is_heard():
    samples = acted([("clench", 5, 60, 1.5), ("clench", 45, 1, 15)], 50).read().astype(float)
    tensors = {"limits": np.array([0.1, 20, 3]), "clench_uv": np.full(len(samples), 1000)}
    changes = ClenchDetector(tensors, RATE_HZ).push(samples)
    assert [round(jaw.sample / RATE_HZ) for jaw in changes if jaw.clenched] == [5, 45]


def test_a_weak_clench_on_one_channel_is_found_under_the_references_noise(model):
    recording = acted([], 30)
    rng, samples = np.random.default_rng(1), recording.read()
    samples += 9 * rng.standard_normal(recording.n_samples)
    assert "clench" not in names(model, with_samples(recording, samples))
    for row, start_s in ((1, 10), (3, 20)):  # a third of the calibration's, on either side
        samples[row, start_s * RATE_HZ : (start_s + 1) * RATE_HZ] += rng.normal(0, 20, RATE_HZ)
    given = commands(model, with_samples(recording, samples))
    assert [s for name, s in given if name == "clench"] == pytest.approx([10.15, 20.15], abs=0.13)


def test_real_clenches_stop_within_300_ms_and_real_blinks_and_alpha_do_not(model, shared_eeg):
    real = read(shared_eeg / "openbci" / "gui_v6_blinks_jaw_alpha.txt")
    given = commands(model, replace(real, eeg_channels=CHANNELS))
    # The starts are model-labelled. The bursts at 2.2 s and after 86 s are of unknown origin.
    # Another person's imagery model means nothing here, so that is left out.
    known = [(name, s) for name, s in given if 3 < s < 86 and not name.startswith("imagine")]
    assert {name for name, _ in known} == {"clench"}
    starts_s = (8.3, 9.8, 11.5, 12.9, 82.0, 83.0, 84.3)
    for (_, time_s), start_s in zip(known, starts_s, strict=True):
        assert 0 < time_s - start_s < 0.28
