"""What a run's page shows, taken from its log alone so that a crashed run gets one too."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from common.run_spec import MOST_TOLD
from rig.recording.run_log import read_log
from robots.catalogue import TASKS
from robots.tasks.base import Attempt
from robots.tasks.rehearsed import rehearsed_report

VERSION = 1
TOLD_KINDS = {"safety", "stop", "hold", "control", "note", "pause", "proceed", "void", "end"}
TOLD_KINDS |= {"hardware_stop", "teach", "answer", "adjust", "override", "confirm", "retract"}


def summarise(log_path: Path) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "version": VERSION,
        "ending": "crashed",
        "reason": "The rig stopped without warning. What it had recorded was recovered.",
        "seconds": 0.0,
        "has_eeg": False,
    }
    task = ""
    attempts: list[Attempt] = []
    decisions: Counter[str] = Counter()
    cues: Counter[str] = Counter()
    done: set[int] = set()
    told: list[dict[str, Any]] = []
    for entry in read_log(log_path):
        summary["seconds"] = entry["time_s"]
        match entry["kind"]:
            case "start":
                task = entry["spec"]["plan"].get("task", "")
            case "eeg":
                summary["has_eeg"] = "rehearsal" not in summary  # whose EEG is not kept
            case "rehearsal":
                summary["rehearsal"] = {key: entry[key] for key in ("trial_counts", "warnings")}
            case "decision":
                decisions[entry["predicted"]] += 1
                summary["recentred_by"] = entry.get("recentred_by")
            case "tuning":
                summary["tuning"] = {name: entry[name] for name in ("confidence", "recentre")}
            case "ended_on_score":
                summary["ended_on_score"] = True
            case "curve":
                summary["curve"] = entry["curve"]
            case "cue":
                cues[entry["label"]] += 1
            case "attempt":
                attempts.append(Attempt(entry["outcome"], entry["seconds"], entry["measures"]))
            case "trial":
                done.add(entry["place"])
            case "void":
                done.discard(entry["place"])
            case "end":
                summary |= {"ending": entry["ending"], "reason": entry["reason"]}
        if entry["kind"] in TOLD_KINDS and len(told) < MOST_TOLD:
            told.append(entry)
    report = None
    if attempts:
        kind = TASKS.get(task)
        report = (
            rehearsed_report(kind, attempts) if "rehearsal" in summary else kind.report(attempts)
        )
    return summary | {
        "decisions": dict(decisions),
        "cues": dict(cues),
        "attempts": [asdict(attempt) for attempt in attempts],
        "report": report,
        "done": sorted(done),
        "timeline": told,
    }
