"""Late is not lost: in a whole recording."""

import numpy as np
import pytest
from hypothesis import given, settings

from decoding.readers import read
from decoding.readers.contents import Contents
from decoding.readers.timing import Clock, counter_steps
from decoding.recording import Event
from tests.decoding.readers.timing.senders import STAMPINGS, bursty, openbci, troubled


def placed(clock, times_s, rate_hz):
    contents = Contents(rate_hz, len(clock.times_s), [], None)
    clock.place([Event(time_s, 0.0, "a") for time_s in times_s], contents)
    return [event.onset_s * rate_hz for event in contents.events]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(troubled())
def test_only_true_losses_are_gaps_and_events_land_on_their_samples(sent):
    for stated_hz in sent.rate_hz, None:
        clock = Clock.measure(sent.stamps_s, stated_hz)
        assert clock.gaps == sorted(sent.lost_s)
        assert clock.lost_s == pytest.approx(sent.lost_s, abs=0.02)
        assert clock.period_s == pytest.approx(np.median(np.diff(sent.taken_s)), rel=1e-3)
        assert clock.doubts(sent.rate_hz) == []
        cued = np.arange(130, len(sent.taken_s) - 130, 701)
        assert placed(clock, sent.taken_s[cued], sent.rate_hz) == pytest.approx(cued, abs=2.5)


@pytest.mark.parametrize("seed", range(6))
def test_an_openbcis_slow_spells_are_no_gaps_but_its_losses_are(seed):
    slow = [(20, 3), (70, 4), (117.5, 3)]
    sent = openbci(120, slow=slow, holes=[(45, 0.6), (90, 3)], seed=seed)
    clock = Clock.measure(sent.stamps_s, 125)
    near = {at: [gap for gap in clock.gaps if abs(gap - at) < 150] for at in sent.lost_s}
    assert [gap for gaps in near.values() for gap in gaps] == clock.gaps
    lost_s = {at: sum(clock.lost_s[gap] for gap in gaps) for at, gaps in near.items()}
    assert lost_s == pytest.approx(sent.lost_s, abs=0.15)
    assert clock.doubts(125) == []
    assert np.median(np.abs(clock.times_s - sent.taken_s)) < 0.04


@pytest.mark.parametrize("stamping", STAMPINGS)
def test_the_last_event_of_twenty_minutes_at_500_6_hz_is_within_a_sample(stamping):
    sent = bursty(1200, 10, stamping, rate_hz=500, drift=0.0012)
    clock = Clock.measure(sent.stamps_s, 500)
    assert (clock.gaps, 1 / clock.period_s) == ([], pytest.approx(500.6, abs=0.01))
    assert placed(clock, sent.taken_s[[600_000]], 500) == pytest.approx([600_000], abs=1)


def test_each_of_45_percent_dropped_is_a_gap_by_exact_stamps_or_by_a_counter():
    kept = np.flatnonzero(np.random.default_rng(0).random(5000) > 0.45)
    lost_s = {gap: (step - 1) / 250 for gap, step in enumerate(np.diff(kept), 1) if step > 1}
    in_bursts_s = (kept // 25 + 1) / 10
    for clock in (
        Clock.measure(kept / 250, 250),
        Clock.measure(in_bursts_s, 250, counter_steps(kept % 256)),
        Clock.counted(counter_steps(kept % 256), 250),
    ):
        assert (clock.gaps, clock.lost_s) == (list(lost_s), pytest.approx(lost_s, rel=0.01))


@pytest.mark.parametrize("stamping", STAMPINGS)
def test_a_loss_in_which_the_counter_goes_round_is_found_whole(stamping):
    sent = bursty(20, 8, stamping, holes=[(8, 2 * 256 / 250)])
    clock = Clock.measure(sent.stamps_s, 250, counter_steps(np.arange(len(sent.taken_s)) % 256))
    assert clock.lost_s == pytest.approx({2000: 2.048}, abs=0.02)


@pytest.mark.parametrize(
    ("count", "lost"),
    [
        (lambda n: n % 256, 3),
        (lambda n: 2 * n % 256, 3),
        (lambda n: 100 + n // 2 % 100, 4),
        (lambda n: n // 12, 24),
    ],
    ids=["cyton", "daisy", "ganglion", "muse"],
)
def test_each_boards_counter_counts_the_samples_that_were_lost(count, lost):
    steps = counter_steps(count(np.r_[0:720, 720 + lost : 1500]))
    assert {int(n): steps[n] for n in np.flatnonzero(steps != 1)} == {720: lost + 1}


def test_what_does_not_count_samples_is_no_counter():
    noise = np.random.default_rng(0).normal(0, 10, 2000)
    for column in np.zeros(2000), noise, noise.round(), np.arange(2000) // 250, np.cumsum(noise**2):
        assert counter_steps(column) is None


@pytest.mark.parametrize("stamping", ["true", "as sent"])
def test_a_clock_that_is_set_back_is_a_gap_and_one_wrong_stamp_is_none(stamping):
    stamps_s = bursty(20, 4, stamping).stamps_s.copy()
    stamps_s[1001] -= 0.7
    assert Clock.measure(stamps_s, 250).gaps == []
    stamps_s[3000:] -= 0.3
    clock = Clock.measure(stamps_s, 250)
    assert (clock.gaps, clock.lost_s) == ([3000], {})


def test_a_wrong_stated_rate_is_doubted_and_makes_no_gaps():
    clock = Clock.measure(bursty(30, 5, "one stamp", rate_hz=125).stamps_s, 250)
    assert (clock.gaps, clock.rate_hz()) == ([], 125)
    assert "give 125 Hz" in clock.doubts(250)[0]


@pytest.mark.parametrize("run", ["day1/run03", "day1/run06", "day2/run10", "day2/run11"])
def test_real_openbci_runs_that_lost_nothing_have_every_cue_and_no_gap(shared_eeg, run):
    recording = read(shared_eeg / f"openbci-days/{run}.xdf")
    assert (recording.rate_hz, recording.gaps) == (125, ())
    assert sum(event.label in ("1", "2", "3") for event in recording.events) == 30
    assert not any("Hz, but" in warning for warning in recording.warnings)


@pytest.mark.parametrize(("run", "lost_s"), [("run02", 65), ("run04", 6.5), ("run07", 2.8)])
def test_real_losses_are_gaps_that_add_up_to_the_time_lost(shared_eeg, run, lost_s):
    recording = read(shared_eeg / f"openbci-days/day1/{run}.xdf")
    assert sum(recording.lost_s.values()) == pytest.approx(lost_s, abs=1)


def test_an_event_near_a_gaps_end_goes_on_the_next_sample_and_one_deep_in_it_is_left_out():
    clock = Clock.measure(np.r_[0:1000, 1250:2000] / 250, 250)
    assert placed(clock, [3.996, 4.2, 4.7, 5.1], 250) == pytest.approx([999, 1000, 1025])
