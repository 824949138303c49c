"""One step from nothing to a simulated participant driving one of the four published systems."""

from dataclasses import dataclass, field
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from decoding.protocols import PROTOCOLS
from decoding.simulation.intent import DEFAULT_SKILL
from sessions.imports.simulating import add_simulated_recording
from sessions.runs.models import Rig, Run
from sessions.runs.rigs import freest
from sessions.runs.starting import simulated_source, start_drive
from sessions.runs.storing import plan_for
from sessions.studies.services import create_study
from sessions.training.services import queue_training

PERSON = 0
HIGHEST_RATE_HZ = 250  # a faster headset only takes longer to simulate


@dataclass(frozen=True)
class Demo:
    title: str
    summary: str
    protocol: str
    robot: str
    task: str
    task_settings: dict[str, Any] = field(default_factory=dict)


DEMOS = {
    "reach": Demo(
        "Reach and grasp",
        "Imagined reaches in six directions guide a JACO arm to an object. MDCBN.",
        "reach",
        "jaco",
        "reach-grasp",
        {"assist": False},  # the paper's experiment, whose arm moves after one trial
    ),
    "pour": Demo(
        "Pour from a cup",
        "An imagined turn of the forearm turns a JACO arm's wrist. HF-CNN.",
        "forearm",
        "jaco",
        "pour",
        {"assist": False},
    ),
    "car": Demo(
        "Drive a car",
        "Looks steer it round obstacles, and a clench stops it. Hybrid LSTM-CNN.",
        "hybrid-quick",
        "car",
        "course",
        {"check": False, "break_s": 0},
    ),
    "cursor": Demo(
        "Move a block",
        "An imagined hand steers a cursor, whose targets work a servo arm. Lagged regression.",
        "cursor",
        "servo",
        "sequence",
        {"pushes": 1},
    ),
}


@transaction.atomic
def start_demo(user: User, name: str) -> Run:
    if (demo := DEMOS.get(name)) is None:
        raise InputError("There is no such demo. Choose one of those on this page.")
    if (rig := freest(Rig.objects.all())) is None:
        raise InputError("The demo needs a rig. Add one on the Rigs page.")
    protocol = PROTOCOLS.get(demo.protocol)
    protocol = protocol.edited(rate_hz=min(protocol.rate_hz, HIGHEST_RATE_HZ))
    study = create_study(
        f"Demo: {demo.title}", owner=user, description=f"{demo.summary} Delete it when you like."
    )
    subject = study.subjects.create(code="SIM", simulated=True)
    recording = add_simulated_recording(
        subject.sessions.create(), protocol, skill=DEFAULT_SKILL, seed=PERSON, user=user
    )
    job = queue_training([recording], plan_for(protocol), user=user, urgent=True)
    source = simulated_source(list(protocol.montage), protocol.rate_hz, DEFAULT_SKILL, PERSON)
    plan = {"robot": demo.robot, "task": demo.task, "task_settings": demo.task_settings}
    return start_drive(study, rig, plan, source, user=user, job=job, subject=subject)
