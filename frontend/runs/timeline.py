"""Who did what in a run, in words."""

from typing import Any

from common.run_spec import RUN_ENDED
from sessions.runs.models import Run


def timeline(run: Run) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for entry in run.summary.get("timeline", ()):
        if entry.get("reason") != RUN_ENDED or entry["kind"] in ("void", "override"):
            minutes, seconds = divmod(round(entry["time_s"], 1), 60)
            time = f"{minutes:.0f}:{seconds:04.1f}"
            row = {"what": _words(entry), "by": entry.get("by") or "Rig"}
            # A stop is sent again and again until it is confirmed.
            if not (entry["kind"] == "stop" and rows and rows[-1].items() >= row.items()):
                rows.append({"time": time, "time_s": entry["time_s"], **row})
    return rows


def _words(entry: dict[str, Any]) -> str:
    reason: str = entry.get("reason", "")
    match entry["kind"], entry.get("state"):
        case "safety", "armed":
            return "Armed." if entry["decoding"] else "Armed for driving by hand."
        case "safety", "disarmed":
            return "Disarmed."
        case (("safety" | "stop"), _):
            return "Stopped." if entry["by"] else f"Stopped. {reason}"
        case "hold", _:
            return f"Held. {reason}"
        case "control", _:
            return f"{entry['holder']} holds control." if entry["holder"] else "Released control."
        case "hardware_stop", _:
            return "Confirmed that a hardware stop is in reach."
        case "override", _:
            return f"Overrode “{'”, “'.join(entry['checks'])}” for this run: {reason}"
        case "confirm", _:
            return f"Confirmed: {entry['text']}."
        case "retract", _:
            return f"Took back: {entry['text']}."
        case "teach", _:
            return f"{'Taught' if entry['at'] else 'Forgot'} “{entry['place']}”."
        case "answer", _:
            return f"{entry['prompt']} Answer: {entry['choice']}."
        case "adjust", _ if entry["dial"] == "paused":
            return "Paused decoding." if entry["value"] else "Resumed decoding."
        case "adjust", _:
            return f"Set {entry['dial'].replace('_', ' ')} to {entry['value']:g}."
        case "note", _:
            return f"Note: {entry['text']}"
        case "proceed", _:
            return "Trials started."
        case "pause", _:
            return "Paused." if entry["by"] else f"Paused. {reason}"
        case "void", _:
            return f"A “{entry['label']}” trial is void. {reason}"
    return reason
