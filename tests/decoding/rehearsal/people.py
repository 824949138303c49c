"""A planted person's model and recordings, for rehearsals."""

from dataclasses import replace
from functools import cache

import numpy as np

from decoding.plan import Plan
from decoding.recording import Event
from decoding.rehearsal.stock import held_out
from decoding.training import train
from tests.decoding.planted import labelled, planted, with_samples

PERIOD_S = 9.0  # leaves 3 s of rest a trial


@cache
def model_of(window_s=(0.5, 3.5), epochs=False, decoder="tangent"):
    recording = planted(1, each=10, period_s=PERIOD_S)
    plan = Plan.parse({"decoder": decoder, "window_s": window_s})
    return train(plan, [labelled(as_epochs(recording) if epochs else recording)])


def stock_from(model=None, seed=2, **options):
    recording = planted(seed, **{"each": 10, "period_s": PERIOD_S} | options)
    return held_out(model or model_of(), [labelled(recording)])


def as_epochs(recording, seconds=lambda event: 2.0):
    """Its trials alone, joined end to end."""
    rate_hz, parts, events, edges = recording.rate_hz, [], [], [0]
    for event in recording.events:
        start, length = round(event.onset_s * rate_hz), round(seconds(event) * rate_hz)
        parts.append(recording.read(None, start, start + length))
        events.append(Event(edges[-1] / rate_hz, length / rate_hz, event.label))
        edges.append(edges[-1] + length)
    joined = with_samples(recording, np.hstack(parts))
    return replace(joined, events=tuple(events), gaps=tuple(edges[1:-1]))


def telling_only_at_joins(seed=3, each=30):
    """Noise with no class in it, but for each trial's offset, length and the second before it."""
    recording = planted(seed, each=each, period_s=PERIOD_S, strength_uv=0)
    samples, rate_hz, events = recording.read().copy(), recording.rate_hz, []
    for event in recording.events:
        cue, is_left = round(event.onset_s * rate_hz), event.label == "left"
        before = np.arange(cue - round(1.5 * rate_hz), cue - round(0.5 * rate_hz))
        samples[int(is_left), before] += 25 * np.sin(2 * np.pi * 12 * before / rate_hz)
        ramp = np.clip(np.arange(-2 * rate_hz, 6 * rate_hz) / rate_hz + 2, 0, 1.5) / 1.5
        around = slice(cue - round(2 * rate_hz), cue + round(6 * rate_hz))
        samples[int(is_left), around] += 500 * np.minimum(ramp, ramp[::-1])
        events.append(replace(event, duration_s=4.0 if is_left else 3.5))
    return with_samples(recording, samples, events=tuple(events))
