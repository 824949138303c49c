"""Small studies and recordings, made through the real services."""

from datetime import date

import numpy as np
from django.contrib.auth.models import User

from bciweb.worker import running
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.recording import Event, Recording
from decoding.velocity.measured import AXES
from decoding.velocity.profiles import bell
from sessions.imports.adding import add_recording
from sessions.studies.enrolment import describe
from sessions.studies.services import create_study
from sessions.training.services import queue_training
from tests.decoding.planted import planted

PASSWORD = "correct horse battery"
LABELS = {"T1": "left", "T2": "right"}
RATE_HZ = 128
TRIAL_S = 5


def make_user(name):
    return User.objects.create_user(name, password=PASSWORD)


def make_session(owner, kind="imagined", **subject):
    study = create_study("Imagery", owner=owner)
    return study.subjects.create(**{"code": "S01"} | subject).sessions.create(kind=kind)


def write_eeg(path, seed=0, texts=("T1", "T2") * 6, simulated=False, rests=False):
    """Noise, in which the first kind of event weakens C4 and any other weakens C3.

    With `rests`, there is time between the trials for a model to learn rest from.
    """
    trial_s = 8 if rests else TRIAL_S
    channels = ["C3", "Cz", "C4", "Fp1"]
    n_samples = (len(texts) + 1) * trial_s * RATE_HZ
    samples = np.random.default_rng(seed).normal(0, 10, (len(channels), n_samples))
    events = [Event(2 + trial_s * number, 4, text) for number, text in enumerate(texts)]
    for event in events:
        start = event.onset_s * RATE_HZ
        samples[2 if event.label == texts[0] else 0, start : start + 4 * RATE_HZ] *= 0.4
    recording = Recording.from_array(samples, RATE_HZ, channels, events=events, simulated=simulated)
    write_fif(recording, path)
    return path


def add_eeg(session, folder, seed=0, labels=LABELS, **options):
    """A recording whose import is queued."""
    options.setdefault("simulated", session.simulated)
    path = write_eeg(folder / f"run{seed}.fif", seed, **options)
    return add_recording(session, [path], name=path.name, labels=labels)


def add_reaches(session, folder, seed=0, speed=3.0):
    """Reaches in three directions, each with its own rhythm, and the hand's velocity."""
    ways = ("right", "forward", "up")
    eeg = planted(seed, classes=ways, each=6)
    velocity = np.zeros((len(AXES), eeg.n_samples))
    for event in eeg.events:
        start, length = round(event.onset_s * eeg.rate_hz), round(4 * eeg.rate_hz)
        velocity[ways.index(event.label), start : start + length] = speed * bell(length)
    samples = np.vstack([eeg.read(), velocity])
    path = folder / f"reaches{seed}.fif"
    write_fif(
        Recording.from_array(samples, eeg.rate_hz, eeg.eeg_channels, AXES, events=eeg.events), path
    )
    return add_recording(session, [path], name=path.name, labels={way: way for way in ways})


def run_jobs(*rows):
    """Do every waiting job here, as a worker would, and read `rows` again."""
    while running.work("imports") or running.work("training"):
        pass
    for row in rows:
        row.refresh_from_db()


def train_model(session, folder, **options):
    recordings = [add_eeg(session, folder, seed, **options) for seed in (1, 2)]
    job = queue_training(recordings, Plan(), user=None)
    run_jobs(job)
    assert job.state == "done", job.error
    return job.model


def agree_to_share(*subjects):
    for subject in subjects:
        describe(subject, consent="sharing", consent_on=date(2024, 1, 1))
