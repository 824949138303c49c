"""The process in which MNE and the vendors' libraries run.

Each line of its input is a job. It ends with that input, even in the middle of one.
"""

import json
import os
import queue
import sys
import threading
import warnings
from dataclasses import asdict
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import Contents, blocks, damaged

FILES, SAMPLES, RESULT = "files", "samples", "result.json"  # in a job's folder
MOST_VALUES_PER_BYTE = 32  # more than any format packs; so a header alone cannot fill the disk


def convert(opener: str, folder: Path, n_bytes: int) -> dict[str, Any]:
    """Write the samples as frames, and return the rest of the contents."""
    contents: Contents = resolve_name(opener)(folder / FILES)
    n_signals = len(contents.signals)
    limits.check_channels(n_signals)
    limits.check_rate(contents.rate_hz)
    limits.check_events(len(contents.events))
    limits.check_values(n_signals, contents.n_samples)
    if n_signals * contents.n_samples > MOST_VALUES_PER_BYTE * n_bytes:
        raise damaged(f"It claims {contents.n_samples:,} samples, far more than it can hold")
    # A trigger's code may have more than float32's 24 bits.
    dtype = "<f8" if any(signal.role == "trigger" for signal in contents.signals) else "<f4"
    with (folder / SAMPLES).open("wb") as file:
        for start, stop in blocks(0, contents.n_samples, n_signals):
            block = contents.load(range(n_signals), start, stop)
            if block.shape != (n_signals, stop - start) or np.iscomplexobj(block):
                raise damaged("Its samples are not those that its header describes")
            file.write(np.ascontiguousarray(block.T, dtype).data)
    return {
        "dtype": dtype,
        "rate_hz": contents.rate_hz,
        "n_samples": contents.n_samples,
        "signals": [asdict(signal) for signal in contents.signals],
        "events": [(e.onset_s, e.duration_s, e.label) for e in contents.events],
        "gaps": contents.gaps,
        "warnings": contents.warnings,
    }


def _answer(opener: str, folder: Path, n_bytes: int) -> dict[str, Any]:
    try:
        return convert(opener, folder, n_bytes)
    except InputError as refusal:
        return {"refusal": str(refusal)}
    except Exception as fault:  # these libraries raise whatever a bad byte happens to cause
        said = " ".join(str(fault).replace(f"{folder / FILES}{os.sep}", "").split())
        return {"fault": f"{type(fault).__name__}: {said[:200]}".rstrip(": .")}


def _listen(jobs: "queue.SimpleQueue[bytes]") -> None:
    for line in sys.stdin.buffer:
        jobs.put(line)
    os._exit(0)


def main() -> None:
    import mne

    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    while True:
        opener, name, n_bytes = json.loads(jobs.get())
        partial = Path(name, "partial")
        partial.write_text(json.dumps(_answer(opener, Path(name), n_bytes)), encoding="utf-8")
        partial.rename(Path(name, RESULT))


if __name__ == "__main__":
    main()
