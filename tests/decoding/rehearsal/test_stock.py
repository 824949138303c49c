"""What may be rehearsed, and what is refused."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.model import Model
from decoding.plan import Plan
from decoding.recording import Event
from decoding.rehearsal.deck import Deck
from decoding.rehearsal.stock import held_out
from decoding.training import train
from tests.decoding.planted import labelled, planted, with_samples
from tests.decoding.rehearsal.people import PERIOD_S, as_epochs, model_of, stock_from

TRAINED = planted(1, each=10, period_s=PERIOD_S)


def cropped(recording, start_s, stop_s):
    samples = recording.read(None, *(round(s * recording.rate_hz) for s in (start_s, stop_s)))
    inside = [one for one in recording.events if start_s <= one.onset_s < stop_s]
    events = tuple(replace(one, onset_s=one.onset_s - start_s) for one in inside)
    return with_samples(recording, samples, events=events)


def with_one_old_trial(recording):
    samples = planted(9, each=10, period_s=PERIOD_S).read().copy()
    samples[:, 1600:2600] = recording.read(None, 1600, 2600)
    return with_samples(recording, samples)


PART = cropped(TRAINED, 10, 60)
COPIES = {
    "renamed": TRAINED,
    "cropped": PART,
    "rounded and in another unit": with_samples(PART, 3 * np.round(PART.read() / 2) + 800),
    "resampled": with_samples(PART, resample_poly(PART.read(), 25, 16, axis=1), rate_hz=250.0),
    "cued a sample later": with_samples(PART, np.roll(PART.read(), -1, axis=1)),
    "in another order": with_samples(PART, PART.read()[::-1], PART.eeg_channels[::-1]),
    "cut into epochs": as_epochs(PART, lambda event: 4.0),
    "one trial among new ones": with_one_old_trial(TRAINED),
}


@pytest.mark.parametrize("how", COPIES)
def test_training_trials_are_refused_by_their_content(how, tmp_path):
    model_of().save(tmp_path / "model")
    copy = labelled(replace(COPIES[how], name="new.fif"))
    with pytest.raises(InputError, match=r"was trained on .*new\.fif"):
        held_out(Model.load(tmp_path / "model"), [labelled(planted(2)), copy])


def test_a_donors_trials_are_refused_too():
    donor = planted(5)
    model = train(
        Plan(decoder="tangent"), [labelled(TRAINED)], donors=[labelled(donor, person="D")]
    )
    with pytest.raises(InputError, match="trained on 4 of the trials in run5"):
        held_out(model, [labelled(cropped(donor, 1, 21.5))])


def test_the_other_part_of_a_recording_is_held_out():
    model = train(Plan(decoder="tangent"), [labelled(cropped(TRAINED, 0, 109))])
    assert held_out(model, [labelled(cropped(TRAINED, 109, 186))]).counts == {"right": 4, "left": 4}


@pytest.mark.parametrize(("hz", "size_uv"), [(9, 200), (60.01, 3000)])
def test_a_wave_that_every_trial_shares_does_not_make_one_a_copy(hz, size_uv):
    def evoked(seed):
        noise = planted(seed, each=30, strength_uv=0)
        wave = size_uv * np.sin(2 * np.pi * hz * np.arange(noise.n_samples) / noise.rate_hz)
        return labelled(with_samples(noise, noise.read() + wave))

    stock = held_out(train(Plan(decoder="tangent"), [evoked(1)]), [evoked(2), evoked(3)])
    assert stock.counts == {"right": 60, "left": 60}


def test_a_model_without_sketches_knows_whole_copies_and_says_what_it_cannot_know():
    card = {key: one for key, one in model_of().card.items() if key != "trial_sketches"}
    old = Model(model_of().decoder, card)
    with pytest.raises(InputError, match="was trained on run1"):
        held_out(old, [labelled(TRAINED)])
    assert "too old to know a cropped" in stock_from(old).warnings[-1]


def test_a_trial_that_is_given_twice_is_there_once():
    new = planted(2, each=10, period_s=PERIOD_S)
    stock = held_out(model_of(), [labelled(new), labelled(cropped(new, 10, 60))])
    assert stock.counts == {"right": 10, "left": 10}
    assert stock.rest_s == stock_from().rest_s
    assert "left out 6 of 6 trials that repeat others" in stock.warnings[0]


def test_a_trial_that_was_marked_as_bad_is_played_as_it_would_be_live():
    recording = planted(2, each=10, period_s=PERIOD_S)
    marked = replace(recording, bad_spans=((0, recording.n_samples // 2),))
    stock = held_out(model_of(), [labelled(marked)])
    assert (stock.counts, stock.warnings) == ({"left": 10, "right": 10}, ())


def test_rest_is_clear_of_every_task_labelled_or_not():
    recording = planted(2, classes=("left", "right", "feet"), each=2, period_s=PERIOD_S)
    marked = replace(recording, events=(*recording.events, Event(9, 0, "beep")))
    stock = held_out(model_of(), [Labelled(marked, {"left": "left", "right": "right"})])
    spans_s = [(take.span.start / 160, take.span.stop / 160) for take in stock.rest]
    assert spans_s == [(0, 2), (8, 11), (17, 20), (26, 29), (35, 38), (44, 47), (53, 60)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([Labelled(planted(2), {"left": "up"})], r"model's classes \(right, left\)"),
        ([labelled(planted(2, channels=("C3", "Cz", "O1")))], "lacks C4"),
        ([labelled(as_epochs(planted(2)))], "spans a gap"),
        ([labelled(planted(2)), labelled(planted(3, rate_hz=250))], "recordings of one rate"),
    ],
)
def test_recordings_that_will_not_do_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        held_out(model_of(), data)


def test_an_attempt_gets_no_trial_twice_and_attempts_share_them_evenly():
    deck, counts = Deck(stock_from().trials, seed=0), {}
    for _ in range(10):
        takes = [deck.deal("left") for _ in range(7)]
        assert len(set(takes)) == 7
        assert {take.class_name for take in takes} == {"left"}
        counts |= {take: counts.get(take, 0) + 1 for take in takes}
        deck.next_attempt()
    assert set(counts.values()) == {7}
    assert all(deck.deal("left") for _ in range(10))
    assert (deck.deal("left"), deck.ran_out) == (None, "left")
    with pytest.raises(InputError, match="asks for “up”"):
        deck.deal("up")
