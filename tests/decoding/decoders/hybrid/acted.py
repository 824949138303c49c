"""Seeded recordings of gestures, unlike the simulator's: DC-coupled, with blinks of all sizes."""

from functools import cache

import numpy as np

from decoding.dataset import Labelled
from decoding.evaluation import evaluate
from decoding.plan import Plan
from decoding.prediction import replay
from decoding.recording import REST, Event, Recording
from decoding.training import train

CHANNELS = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
RATE_HZ = 200
QUICK = ("look_right", "clench", "look_left", "look_down")
ALL = (*QUICK, "imagine_right", "imagine_left")
THREE = ("clench", "look_left", "imagine_left")
BRISK = {"epochs": 5, "updates": 20}
UP_UV = np.array([130, 55, 65, 55, 30, 15, 10, 15])
RIGHT_UV = np.array([0, -60, 0, 60, 0, -30, 0, 30])
STEPS_UV = {"look_right": RIGHT_UV, "look_left": -RIGHT_UV, "look_down": -UP_UV, "up": UP_UV}
MU_ROWS = {"imagine_right": 1, "imagine_left": 3}


def acted(script, seconds, seed=0, rate_hz=RATE_HZ):
    """Each of the script's lines is (name, start, duration) and perhaps a size."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    samples = 5 * rng.standard_normal((len(CHANNELS), len(times_s)))
    phases = np.cumsum(rng.standard_normal((2, len(times_s))), axis=1) / np.sqrt(rate_hz)
    mu = dict(zip(MU_ROWS, 12 * np.sin(2 * np.pi * 11 * times_s + 3 * phases), strict=True))
    for name, start_s, duration_s, *size in script:
        since_s, size = times_s - start_s, size[0] if size else 1
        during = (since_s >= 0) & (since_s < duration_s)
        if name in STEPS_UV:
            held = np.clip(since_s / 0.05, 0, 1) - np.clip((since_s - duration_s) / 0.05, 0, 1)
            samples += size * np.outer(STEPS_UV[name], held)
        elif name == "blink":
            samples += size * np.outer(UP_UV, during * np.sin(np.pi * since_s / duration_s) ** 2)
        elif name == "clench":
            samples[[1, 5]] += size * 60 * during * rng.standard_normal((2, len(times_s)))
        else:
            mu[name] *= 1 - 0.9 * during
    samples[list(MU_ROWS.values())] += list(mu.values())
    return Recording.from_array(samples, rate_hz, CHANNELS, name=f"acted{seed}")


def calibration_run(seed=0, classes=ALL, each=6, rate_hz=RATE_HZ, held_s=4):
    rng = np.random.default_rng(seed)
    order = np.concatenate([rng.permutation(classes) for _ in range(each)]).tolist()
    events = [Event(6.0 + 8 * at, 4.0, name) for at, name in enumerate(order)]
    seconds = events[-1].onset_s + 8
    script = [(event.label, event.onset_s + 0.2, held_s) for event in events]
    blinks_s = np.arange(1, seconds, 3.7)
    script += [("blink", at_s, 0.25, rng.uniform(0.5, 2)) for at_s in blinks_s]
    samples = acted(script, seconds, seed, rate_hz).read()
    return Recording.from_array(
        samples, rate_hz, CHANNELS, events=events, name=f"calibration_run{seed}"
    )


def labelled(recording):
    present = {event.label for event in recording.events}
    return Labelled(recording, {name: name for name in ALL if name in present})


def trained(*recordings, **settings):
    plan = Plan(decoder="hybrid", settings=BRISK | settings)
    return train(plan, [labelled(recording) for recording in recordings])


@cache
def usual_model():
    return trained(calibration_run(), epochs=12)


@cache
def usual_score():
    """And the progress that was reported on the way."""
    seen, plan = [], Plan(decoder="hybrid", settings=BRISK)
    return evaluate(
        plan, [labelled(calibration_run(n, THREE, 5)) for n in (0, 1)], seen.append
    ), seen


def commands(model, recording):
    steps = (step for step in replay(model, recording) if step.predicted != REST)
    return [(step.predicted, step.sample / recording.rate_hz) for step in steps]


def names(model, recording):
    return [name for name, _ in commands(model, recording)]
