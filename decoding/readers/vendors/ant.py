"""ANT Neuro's .cnt, with its events (.evt) and segments (.seg). Its library is native code."""

from dataclasses import replace
from pathlib import Path

from decoding.readers.contents import Contents, Options
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import beside, text_of, through_mne


def read(path: Path, options: Options) -> Contents:
    sides = {f"a{suffix}": beside(path, suffix) for suffix in (".evt", ".trg", ".seg")}
    contents = through_mne(_open, {"a.cnt": path} | sides, needs="antio")
    if not (sides["a.evt"] or sides["a.trg"] or contents.events):
        contents.warnings.append(f"There are no events. If there is a {path.stem}.evt, add it.")
    return contents


def _open(folder: Path) -> Contents:
    import mne
    from antio import read_cnt
    from antio.parser import read_info

    contents = objects.of_raw(mne.io.read_raw_ant(folder / "a.cnt", misc=None))
    units = read_info(read_cnt(folder / "a.cnt"))[1]
    contents = objects.with_units(contents, [None if u in ("uv", "µv") else u for u in units])
    for event in contents.events:
        if event.label in ("BAD_disconnection", "Amplifier disconnected", "Amplifier reconnected"):
            edges_s = event.onset_s, event.onset_s + event.duration_s
            contents.gaps += [round(edge_s * contents.rate_hz) for edge_s in edges_s]
    contents.gaps += _segment_starts(folder / "a.seg", contents.n_samples)
    contents.signals = [
        replace(signal, role="other") if signal.name.startswith("BIP") else signal
        for signal in contents.signals
    ]
    return objects.in_microvolts(contents)


def _segment_starts(path: Path, n_samples: int) -> list[int]:
    """After its count, each line has the date and the length of a segment but the first."""
    rows = [line.split() for line in text_of(path).splitlines()] if path.exists() else []
    lengths = [int(row[2]) for row in rows if len(row) == 3 and row[2].isdecimal()]
    return [n_samples - sum(lengths[at:]) for at in range(len(lengths))]
