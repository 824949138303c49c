"""Stored runs, written by the rig's own log and recorder on a clock of the test's."""

import numpy as np

from common.run_spec import RunSpec
from decoding.protocols import PROTOCOLS
from rig.recording.recorder import Recorder
from rig.recording.run_log import RunLog
from rig.recording.summary import summarise
from rig.sources.base import Chunk, SourceInfo
from robots.car.robot import Stance
from sessions.runs.models import Run
from sessions.runs.starting import simulated_source
from sessions.runs.storing import store_run
from sessions.storage import files

START_S = 5000.0
CHANNELS = ("C3", "Cz", "C4")
RATE_HZ, TRUE_HZ = 100, 100.5
EEG_S = [(1, 30), (33, 95)]
CUES = [(at_s, ("left", "right")[n % 2]) for n, at_s in enumerate(range(35, 95, 5))]
NOTE = "<b>Sneezed</b>"


def car_at(time_s):
    return Stance(x_m=time_s / 100).described() | {"moving": True}


def stored_run(session, kind="drive", eeg=True, crashed=False, **fields):
    """95 s. Cz tells each sample's time; a cue weakens the opposite side."""
    plan = {"kind": "drive", "robot": "car", "task": "steer"}
    if kind == "sitting":
        plan = {"kind": kind, "protocol": PROTOCOLS.get("left-right").model_dump(mode="json")}
        fields["session"] = session
    run = Run(study=session.study, kind=kind, name="A run", **fields)
    source = simulated_source(list(CHANNELS), RATE_HZ, 1, 0) if eeg else None
    starter = {"id": "1", "name": "olive"}
    run.spec = {"id": run.key, "starter": starter, "seed": 0, "plan": plan, "source": source}
    run.save()
    folder = files.scratch("runs", run.key)
    if eeg:
        _record(folder / "eeg")
    _log(folder, run, eeg, crashed)
    paths = [path for path in folder.rglob("*") if path.is_file()]
    sent = [{"name": p.relative_to(folder).as_posix(), "sha256": files.sha256(p)} for p in paths]
    store_run(run, summarise(folder / "log.jsonl"), sent)
    return run


def _record(folder):
    recorder = Recorder(folder, SourceInfo(name="Cap", channels=CHANNELS, rate_hz=RATE_HZ))
    for start_s, stop_s in EEG_S:
        times_s = np.arange(start_s, stop_s, 1 / TRUE_HZ)
        samples = np.random.default_rng(start_s).normal(0, 10, (3, len(times_s)))
        samples[1] = times_s
        for at_s, label in CUES:
            samples[2 if label == "left" else 0, (at_s <= times_s) & (times_s < at_s + 4)] *= 0.3
        none = np.empty((0, len(times_s)))
        recorder.append(Chunk(samples, none, START_S + times_s, after_gap=True))
    for at_s, label in CUES:
        recorder.mark(START_S + at_s, label, 4)
    recorder.close()


def _log(folder, run, eeg, crashed):
    now_s = 0.0
    log = RunLog(folder, RunSpec.model_validate(run.spec), lambda: START_S + now_s)
    driving = run.kind == "drive"
    for now_s in np.arange(0.5, 50 if crashed else 95, 0.5).tolist():
        if now_s == 1 and eeg:
            log("eeg", sample=0, clock_s=START_S + 1)
        if now_s == 2 and driving:
            log("safety", state="armed", reason="", decoding=eeg, by="olive")
            log("view", view={"flags": [{"x_m": 1, "y_m": 1}], "flag_radius_m": 0.4})
        if now_s == 42:
            log("note", text=NOTE, by="olive")
        if driving:
            log("robot", state=car_at(now_s))
        if driving and eeg:
            left = 0.9 if now_s < 40 else 0.2
            chances = {"left": left, "right": 1 - left}
            log("decision", predicted=max(chances, key=chances.get), probabilities=chances)
            for label in [label for at_s, label in CUES if at_s + 4 == now_s]:
                log("cue", label=label, clock_s=START_S + now_s - 4, seconds=4)
    if not crashed:
        log("end", ending="finished", reason="Ended by olive.")
    log.close()
    if crashed:
        with (folder / "log.jsonl").open("ab") as file:
            file.write(b'{"time_s": 50, "kind": "rob\0\0\0')
