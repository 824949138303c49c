"""Show what a recording holds: its rate, channels, events, and any doubts about them."""

import argparse
import statistics
from collections import Counter
from pathlib import Path
from typing import Any

from bciweb.options.reading import add_reading_options, read_file

SHOWN_LABELS = 20
SHOWN_GAPS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding import readers

    return readers.describe(read_file(args.file, args, guess=True))


def describe(result: dict[str, Any]) -> str:
    rows = {
        "File": result["name"] + (" (simulated)" if result["simulated"] else ""),
        "Format": result["format"],
        "Length": f"{result['duration_s']:g} s at {result['rate_hz']:g} Hz",
        "Gaps": _gaps(result["gaps_s"], result["gap_lengths_s"]),
        "EEG": _counted(result["eeg_channels"]),
        "Other": _counted(result["other_channels"]),
        "EEG size": _size([sd for sd in result["sd_uv"].values() if sd is not None]),
        "Events": _labels(result["events"]),
    }
    if result["variables"]:
        rows["Arrays"] = "; ".join(f"{name} ({what})" for name, what in result["variables"].items())
    if result["choices"]:
        rows["Chosen"] = ",".join(f"{name}={c['chosen']}" for name, c in result["choices"].items())
    return "\n".join(f"{title:<9}{_printable(text)}" for title, text in rows.items())


def _counted(names: list[str]) -> str:
    return f"{len(names)}: {', '.join(names)}" if names else "none"


def _gaps(times_s: list[float], lengths_s: list[float | None]) -> str:
    shown = [
        f"at {time_s:.2f} s" if length_s is None else f"{length_s:.3f} s lost at {time_s:.2f} s"
        for time_s, length_s in zip(times_s[:SHOWN_GAPS], lengths_s, strict=False)
    ]
    if len(times_s) > SHOWN_GAPS:
        shown.append(f"and {len(times_s) - SHOWN_GAPS} more, which --json lists")
    return f"{len(times_s)}: {', '.join(shown)}" if shown else "none"


def _size(sd_uv: list[float]) -> str:
    if not sd_uv:
        return "unknown"
    return f"SD {statistics.median(sd_uv):,.1f} µV ({min(sd_uv):,.1f} to {max(sd_uv):,.1f})"


def _labels(events: list[dict[str, Any]]) -> str:
    counts = Counter(event["label"] for event in events)
    shown = [f"{label[:40]} ({n})" for label, n in sorted(counts.most_common(SHOWN_LABELS))]
    if len(counts) > SHOWN_LABELS:
        shown.append(f"and {len(counts) - SHOWN_LABELS} more labels")
    return ", ".join(shown) or "none"


def _printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
