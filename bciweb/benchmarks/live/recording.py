"""Record 64 channels at 1,000 Hz: samples lost, the rig's memory and load, and the frame rate."""

import argparse
import time
from typing import Any

from common.errors import InputError

WATCHED_S = 20.0
LONGEST_S = 3600
TARGETS = {"samples_lost": 0, "rig_core_share": 0.25, "frames_per_s": 25}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, default=60, help="how long (default: 60)")


def run(args: argparse.Namespace) -> dict[str, Any]:
    import numpy as np
    import psutil

    from bciweb.benchmarks.harness.browser import signed_in_page
    from bciweb.benchmarks.harness.calibration import NUMBER, live_calibration

    if not WATCHED_S <= args.seconds <= LONGEST_S:
        raise InputError(f"--seconds must be from {WATCHED_S:g} to {LONGEST_S}.")
    frames = "document.getElementById('traces').framesDrawn"
    with live_calibration("reach") as calibration:
        rig = psutil.Process(calibration.lab.pid_of("rig"))
        with signed_in_page(calibration.client, calibration.path) as page:
            page.get_by_text("All 64 good").wait_for()
            began_s, cpu_s, drawn = time.monotonic(), _cpu_s(rig), page.evaluate(frames)
            page.wait_for_timeout(1000 * WATCHED_S)
            frames_per_s = (page.evaluate(frames) - drawn) / (time.monotonic() - began_s)
        # The rig sends its frames whether or not anyone draws them.
        memory_mb = [rig.memory_info().rss / 1e6]
        while time.monotonic() - began_s < args.seconds:
            time.sleep(1)
            memory_mb.append(rig.memory_info().rss / 1e6)
        core_share = (_cpu_s(rig) - cpu_s) / (time.monotonic() - began_s)
        with signed_in_page(calibration.client, calibration.path) as page:
            page.get_by_text("All 64 good").wait_for()
            sent = calibration.amplifier.sent
            page.get_by_role("button", name="End for now").click()
            page.get_by_text("Who did what").wait_for(timeout=1000 * LONGEST_S)
        recording = calibration.stored()
        numbers = recording.read([NUMBER])[0]
    figures = {
        "seconds": round(recording.duration_s),
        "channels": len(recording.eeg_channels),
        "samples_lost": len(np.setdiff1d(np.arange(int(numbers[0]), sent), numbers)),
        "gaps": len(recording.gaps),
        "rig_memory_mb": {
            "first": round(memory_mb[0], 1),
            "last": round(memory_mb[-1], 1),
            "most": round(max(memory_mb), 1),
        },
        "rig_core_share": round(core_share, 3),
        "frames_per_s": round(frames_per_s, 1),
    }
    return figures | {"targets": TARGETS}


def _cpu_s(process: Any) -> float:
    times = process.cpu_times()
    return float(times.user + times.system)
