"""Late is not lost: live, from the stamps to the recording and the signal check."""

import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from decoding.readers import read
from decoding.readers.timing import counter_steps
from rig.recording.recorder import Recorder
from rig.recording.signal_check import SignalCheck
from rig.sources.lsl import LslSource, now_s
from tests.decoding.readers.timing.senders import bursty, openbci, recorded, troubled
from tests.rig.headsets import FakeHeadset, joined, numbered
from tests.rig.sources.scripted import losses, received


def times_of(pulled):
    return np.concatenate([chunk.times_s for _, chunk in pulled])


def report_on(source, pulled):
    check = SignalCheck(source.info)
    for _, chunk in pulled:
        check.push(chunk)
    return check.report()


@pytest.mark.long
@settings(max_examples=20, derandomize=True, deadline=None)
@given(troubled())
def test_only_true_losses_are_gaps_and_no_sample_looks_fresher_than_it_is(sent):
    with pytest.MonkeyPatch.context() as patch:
        _, pulled = received(sent, patch, turn_s=0.05)
    eeg, times_s, _ = joined([chunk for _, chunk in pulled])
    assert eeg[0].tolist() == list(range(len(sent.taken_s)))
    assert losses(pulled) == pytest.approx(sent.lost_s, abs=0.03)
    assert (times_s - sent.taken_s).max() < 0.03
    assert np.median(np.abs(times_s - sent.taken_s)) < 0.006


@pytest.mark.parametrize("seed", range(3))
def test_an_openbcis_late_samples_go_out_at_once_with_their_true_age(monkeypatch, seed):
    sent = openbci(40, slow=[(20, 3)], seed=seed)
    source, pulled = received(sent, monkeypatch)
    assert losses(pulled) == {}
    assert (times_of(pulled) - sent.taken_s)[250:].max() < 0.1
    out_s = np.concatenate([np.full(len(chunk.times_s), at_s) for at_s, chunk in pulled])
    assert np.quantile((out_s - sent.arrivals_s)[250:], 0.9) < 0.025
    report = report_on(source, [one for one in pulled if one[0] < sent.taken_s[0] + 26])
    assert (report["gaps"], report["lost_s"]) == (0, 0)
    assert report["late_s"] == pytest.approx((sent.arrivals_s - sent.taken_s).max(), abs=0.1)
    (warning,) = (text for text in report["warnings"] if "amples" in text)
    assert "late. They are kept" in warning


@pytest.mark.parametrize("lost_s", [0.4, 1.0, 3.0])
def test_a_loss_that_passed_for_lateness_is_recorded_in_its_place(monkeypatch, tmp_path, lost_s):
    sent = openbci(40, holes=[(15, lost_s)])
    source, pulled = received(sent, monkeypatch)
    assert (times_of(pulled) - sent.taken_s)[250:].max() < 0.15
    recorder, cued = Recorder(tmp_path, source.info), [1000, 2100, 2500, 4500]
    for _, chunk in pulled:
        recorder.append(chunk)
    for sample in cued:
        recorder.mark(sent.taken_s[sample], "cue")
    recorder.close()
    recording = read(tmp_path)
    assert recorder.gaps == len(recording.gaps)
    assert np.abs(np.array(recording.gaps) - 1875).max() <= 60
    assert sum(recording.lost_s.values()) == pytest.approx(lost_s, abs=0.15)
    assert [event.onset_s * 125 for event in recording.events] == pytest.approx(cued, abs=15)
    report = report_on(source, pulled)
    assert (report["gaps"], report["lost_s"]) == (recorder.gaps, pytest.approx(lost_s, abs=0.15))


@pytest.mark.parametrize("count", [lambda n: n % 256, lambda n: 2 * n % 256])
def test_a_counter_shows_one_lost_sample_among_late_ones(monkeypatch, count):
    sent = openbci(20, slow=[(8, 3)], holes=[(14, 0.008)])
    taken = np.rint((sent.taken_s - sent.taken_s[0]) * 125.075)
    _, pulled = received(sent, monkeypatch, count(taken))
    assert losses(pulled) == pytest.approx({1750: 0.008}, abs=1e-3)
    assert (times_of(pulled) - sent.taken_s)[250:].max() < 0.1


def test_a_backlog_that_clears_slowly_never_looks_fresh(monkeypatch):
    sent = bursty(20, 10, "one stamp")
    # After a stall of 1.6 s it sends twice as fast, until it has caught up.
    behind_s = np.clip(1.6 - (sent.arrivals_s - 1010) / 2, 0, 1.6) * (sent.arrivals_s > 1010)
    sent.stamps_s[:] = sent.arrivals_s + behind_s  # which are the arrivals too
    _, pulled = received(sent, monkeypatch)
    assert losses(pulled) == {}
    assert (times_of(pulled) - sent.taken_s).max() < 0.05


@pytest.mark.long
@pytest.mark.parametrize("run", ["day1/run03", "day1/run06", "day2/run10", "day2/run11"])
def test_real_openbci_stamps_give_no_gap(shared_eeg, monkeypatch, run):
    _, pulled = received(recorded(shared_eeg / f"openbci-days/{run}.xdf"), monkeypatch, turn_s=0.05)
    assert losses(pulled) == {}


@pytest.mark.long
@pytest.mark.parametrize(("run", "lost_s"), [("run02", 64), ("run04", 6.5)])
def test_real_losses_are_gaps(shared_eeg, monkeypatch, run, lost_s):
    sent = recorded(shared_eeg / f"openbci-days/day1/{run}.xdf")
    _, pulled = received(sent, monkeypatch, turn_s=0.05)
    assert sum(losses(pulled).values()) == pytest.approx(lost_s, abs=1.5)


@pytest.mark.long
def test_an_openbci_over_real_lsl_has_only_its_true_gap(keep, monkeypatch):
    monkeypatch.setattr("rig.sources.lsl._FIRST_SAMPLE_S", 0.0)
    sent = openbci(9, holes=[(5, 2)])
    headset = keep(FakeHeadset(rate_hz=125.0))
    source, pulled = keep(LslSource(headset.uid)), []
    shift_s = now_s() - sent.arrivals_s[0]
    for part in sent.pushes():
        time.sleep(max(0.0, sent.arrivals_s[part.start] + shift_s - now_s()))
        headset.push(numbered(part.start, part.stop), sent.stamps_s[part] + shift_s)
        pulled += [(now_s(), chunk) for chunk in source.pull(0.0)]
    deadline_s = now_s() + 30
    while sum(len(chunk.times_s) for _, chunk in pulled) < headset.sent and now_s() < deadline_s:
        pulled += [(now_s(), chunk) for chunk in source.pull(0.1)]
    assert joined([chunk for _, chunk in pulled])[0][0].tolist() == list(range(headset.sent))
    assert all(abs(gap - 625) < 150 for gap in losses(pulled))
    assert sum(losses(pulled).values()) == pytest.approx(2, abs=0.3)


def test_trigger_codes_stay_on_their_samples_after_a_loss_that_passed_for_lateness(
    monkeypatch, tmp_path
):
    sent = openbci(30, holes=[(15, 0.4)])
    codes, cued = np.zeros(len(sent.taken_s)), [1000, 1900, 2100, 3500]
    for sample in cued:
        codes[sample : sample + 10] = 5
    source, pulled = received(sent, monkeypatch, codes, label="Trigger")
    assert any(chunk.earlier_gaps for _, chunk in pulled)
    recorder = Recorder(tmp_path, source.info)
    for _, chunk in pulled:
        recorder.append(chunk)
    for marker in source.pull_markers():
        recorder.mark_trigger(*marker)
    recorder.close()
    events = [(round(event.onset_s * 125), event.label) for event in read(tmp_path).events]
    assert events == [(sample, "5") for sample in cued]


def test_joining_a_sender_just_as_it_falls_behind_makes_no_gap(monkeypatch):
    for seed in range(3):
        _, pulled = received(openbci(6, slow=[(0.6, 0.6)], seed=seed), monkeypatch)
        assert losses(pulled) == {}


def breaks_in(pulled):
    return [int(chunk.eeg_uv[0, 0]) for _, chunk in pulled if chunk.after_gap]


@pytest.mark.parametrize("ids", [range(1, 101), range(101, 201)])
def test_a_ganglions_uncompressed_sample_is_no_gap_live_or_in_a_file(monkeypatch, ids):
    counts = np.tile(np.r_[0, np.repeat(ids, 2)], 6)[:1200]
    sent = bursty(6, 2, "one stamp", rate_hz=200)
    assert breaks_in(received(sent, monkeypatch, counts)[1]) == []
    steps = counter_steps(np.delete(counts, [403, 404]))
    assert {int(at): steps[at] for at in np.flatnonzero(steps != 1)} == {403: 3}


def test_samples_that_a_stuck_device_repeats_are_breaks_as_in_a_file(monkeypatch):
    counts = np.r_[0:500, [499] * 3, 500:997] % 256
    _, pulled = received(bursty(4, 10, "counted back"), monkeypatch, counts)
    in_a_file = np.flatnonzero(counter_steps(counts) != 1).tolist()
    assert breaks_in(pulled) == in_a_file == [500, 501, 502]


@pytest.mark.parametrize("back_s", [0.2, 1.5])
def test_samples_that_are_sent_again_with_their_old_stamps_follow_a_break(monkeypatch, back_s):
    sent = bursty(8, 10, "true")
    sent = replace(sent, stamps_s=sent.stamps_s - back_s * (np.arange(2000) >= 1250))
    assert breaks_in(received(sent, monkeypatch)[1]) == [1250]
