"""A run's methods. Each sentence comes from its log, or from its model's card.

`run.spec` is the log's first entry, and `run.summary` is what the rig read from the rest.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from common.registry import Registry
from common.run_spec import MOST_TOLD, RUN_ENDED
from decoding.methods import analysis
from decoding.methods.impedance import of_impedance
from decoding.methods.words import Setting, counted, itemised, joined, paragraph, settings_of
from decoding.simulation.variants import aside
from robots.catalogue import ROBOTS, TASKS
from sessions.runs import sources, starting
from sessions.runs.models import Run

_TABLES: dict[str, Registry[Any]] = {"task": TASKS, "robot": ROBOTS}
NO_LOG = "This run has no log: it never started, or its rig never sent it."

Entry = Mapping[str, Any]


def of_run(run: Run) -> list[str]:
    if not run.summary:
        return [NO_LOG]
    own = paragraph(
        _simulated(run),
        _calibration(run) if run.kind == Run.Kind.CALIBRATION else _drive(run),
        f"Only the first {MOST_TOLD:,} events of its log were counted here."
        if len(_entries(run)) >= MOST_TOLD
        else "",
        f"The run's random seed was {run.spec['seed']}.",
    )
    if run.model is None:
        gone = run.decoder and run.spec["source"]
        return [own, *([f"Its model ({run.decoder}) has been deleted since."] if gone else [])]
    # If the model is simulated, so is the run, which has said so.
    card = run.model.card | {"simulated": False}
    card["settings"] = card["settings"] | _overrides(run)
    return [own, paragraph(analysis.of_model(card), analysis.software(card["versions"]))]


def plug_in_settings(run: Run, part: str) -> list[Setting]:
    """Those that were logged for its "task" or "robot". An address or a key stays in the lab."""
    plan, table = run.spec["plan"], _TABLES[part]
    declared = table.get(plan[part]).Settings if plan.get(part) in table.names() else None
    fields = declared.model_fields if declared else {}
    values = plan.get(f"{part}_settings", {})
    if part == "robot":
        free_text = {name for name, field in fields.items() if field.annotation is str}
        values = {
            name: value
            for name, value in values.items()
            if name in fields.keys() - free_text and "port" not in name.split("_")
        }
    return settings_of(declared, values)


def _entries(run: Run, kind: str = "", **equal: Any) -> Sequence[Entry]:
    wanted = equal | ({"kind": kind} if kind else {})
    return [one for one in run.summary.get("timeline", ()) if one.items() >= wanted.items()]


def _overrides(run: Run) -> dict[str, Any]:
    """The threshold and re-centring with which the rig decoded, where the decoder has them."""
    logged = run.summary.get("tuning", {})
    return {name: value for name, value in logged.items() if value is not None}


def _simulated(run: Run) -> str:
    if not run.simulated:
        return ""
    if run.kind == Run.Kind.DRIVE and sources.is_person(run.spec["source"]):
        return "The model had learnt from simulated EEG."
    return analysis.SIMULATED


def _title(run: Run, part: str) -> str:
    return _TABLES[part].title(run.spec["plan"][part])


def _source(run: Run) -> str:
    source = run.spec["source"]
    if source is None:
        how = (
            "commands came from the keyboard"
            if run.spec["plan"].get("task")
            else "it was driven by hand"
        )
        return f"No EEG was used: {how}."
    if run.rehearsed:
        return _rehearsal(run)
    if run.summary.get("has_eeg") is False:
        return "No EEG reached the rig."
    if source["kind"] == "simulated":
        return (
            f"The EEG came from simulated participant {source['seed']}, of skill "
            f"{source['skill']:g}{aside(source)}, on "
            f"{counted(len(source['montage']), 'channel')} at {source['rate_hz']:g} Hz."
        )
    if source["kind"] == "replay":
        return "The EEG was a replayed recording, which cannot pursue a goal and so is not scored."
    electrodes = sum(one["role"] == "eeg" for one in source["channel_map"]["channels"])
    way = "from a simulated stream" if sources.is_simulated(source) else "live"
    way += ", over Lab Streaming Layer"
    if board := source.get("board"):
        way = "from a simulation" if sources.is_simulated(source) else "live"
        way += f", through BrainFlow's board “{board['name']}”"
    return paragraph(
        f"The EEG came {way}, on {counted(electrodes, 'channel')}.",
        of_impedance([(source.get("impedance"), electrodes)]),
    )


def _rehearsal(run: Run) -> str:
    counts = run.summary.get("rehearsal", {}).get("trial_counts", {})
    trials = ", ".join(f"{name} {count}" for name, count in counts.items())
    ran_out = (run.summary.get("report") or {}).get("ran_out")
    return paragraph(
        "The run was rehearsed: whenever the task wanted a class, one of the person's recorded "
        f"trials of that class was played, from {counted(len(run.rehearsed_ids), 'recording')} "
        f"that the model was not trained on{f' ({trials})' if trials else ''}.",
        "The person could not react to feedback. No attempt used a trial twice, and the interval "
        "counts only as many attempts as the trials would supply without sharing any.",
        f"For want of unused trials, {counted(ran_out, 'attempt')} failed." if ran_out else "",
    )


def _drive(run: Run) -> str:
    task = run.spec["plan"].get("task")
    report = run.summary.get("report")
    return paragraph(
        f"The robot was “{_title(run, 'robot')}”"
        + (f", and the task “{_title(run, 'task')}”." if task else "."),
        _source(run),
        _decoding(run),
        *(
            f"An owner overrode these safety checks for this run: “{'”, “'.join(one['checks'])}”."
            for one in _entries(run, "override")
        ),
        itemised("The task had these settings:", plug_in_settings(run, "task")) if task else "",
        itemised("The robot had these settings:", plug_in_settings(run, "robot")),
        _adjustments(run),
        _attempts(report) if report and not report.get("unscored") else "",
        _interruptions(run),
    )


def _decoding(run: Run) -> str:
    used, changed = _overrides(run), run.spec["plan"].get("tuning", {})
    sentences = []
    if "confidence" in used:
        picked = changed.get("confidence") is not None
        sentences.append(
            f"The confidence threshold was {used['confidence']:g}"
            + (", picked on the model's held-out trials." if picked else ".")
        )
    if "recentre" in used:
        state, other = ("on", "off") if used["recentre"] else ("off", "on")
        differs = changed.get("recentre") is not None
        sentences.append(
            f"Re-centring was {state}"
            + (f", though the model was scored with it {other}." if differs else ".")
        )
    never_armed = not _entries(run, "safety", state="armed", decoding=True)
    if run.spec["source"] and _entries(run) and never_armed:
        sentences.append("The decoder was never armed, so it moved nothing.")
    return paragraph(*sentences)


def _adjustments(run: Run) -> str:
    changes = [
        f"{one['dial'].replace('_', ' ')} to {one['value']:g} after {one['time_s']:.0f} s"
        for one in _entries(run, "adjust")
        if one["dial"] != "paused"
    ]
    return f"During the run, the operator set {joined(changes)}." if changes else ""


def _attempts(report: Mapping[str, Any]) -> str:
    void = f", besides {report['void']} cut from outside and so void" if report["void"] else ""
    helped = " The robot assisted, by inferring the goal." * bool(report.get("assisted"))
    return f"The score counts {counted(report['attempts'], 'attempt')}{void}.{helped}"


def _interruptions(run: Run) -> str:
    # Every run ends with a stop, which interrupts nothing.
    stops = [one for one in _entries(run, "safety", state="stopped") if one["reason"] != RUN_ENDED]
    by_people = sum(bool(one["by"]) for one in stops)
    causes = {"by a person": by_people, "by the rig's safety rules": len(stops) - by_people}
    told = joined(f"{counted(count, 'time')} {who}" for who, count in causes.items() if count)
    holds = len(_entries(run, "hold"))
    # A pause may be asked for again while it lasts.
    paused = [bool(one["value"]) for one in _entries(run, "adjust", dial="paused")]
    pauses = sum(now and not before for before, now in pairwise([False, *paused]))
    return paragraph(
        f"The robot was stopped {told}." if stops else "",
        f"Late or broken EEG halted decoded motion {counted(holds, 'time')}." if holds else "",
        f"Decoding was paused {counted(pauses, 'time')}." if pauses else "",
    )


def _calibration(run: Run) -> str:
    protocol = starting.protocol_of(run)
    here, total = starting.trials_done(run, run.summary.get("done", []))
    earlier, _ = starting.trials_done(run, run.spec["plan"].get("done", []))
    void = sum(not one["label"].startswith("practice/") for one in _entries(run, "void"))
    phases = joined(f"{one.kind} ({one.seconds:g} s)" for one in protocol.phases)
    return paragraph(
        f"The protocol “{protocol.title}” had {counted(total, 'trial')} "
        f"({', '.join(f'{one.name} {one.count}' for one in protocol.classes)}) in a random order, "
        f"with a break after every {protocol.block_trials}, and "
        f"{counted(protocol.practice_trials, 'practice trial')} a class.",
        f"This run recorded {here} of those trials"
        + (f", after {earlier} in the calibration run's earlier parts." if earlier else "."),
        f"It also began {counted(void, 'trial')} that became void." if void else "",
        "It was ended early with its running score in view, which makes later scores optimistic."
        if run.summary.get("ended_on_score")
        else "",
        f"Its session is labelled as {run.session.kind} movement." if run.session else "",
        f"A trial's phases were {phases}.",
        _source(run),
    )
