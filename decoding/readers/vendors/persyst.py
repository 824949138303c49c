"""Persyst: a layout (.lay) and samples (.dat)."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from common.errors import InputError
from decoding.readers.contents import Contents, Options, cut_short, damaged
from decoding.readers.grouping import file_beside
from decoding.readers.text import number, whole_number
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import (
    beside,
    needed_beside,
    rewrite,
    text_of,
    through_mne,
)

# MNE fails without these, and the patient's own are not needed.
_NOBODY = "[Patient] BirthDate=01/01/00 TestDate=01/01/2000 TestTime=00:00:00 Sex=m Hand=r"
PAUSE_S = 0.04  # the layout's clock is not exact


def read(path: Path, options: Options) -> Contents:
    named = PureWindowsPath(_entries(_sections(path), "fileinfo").get("file", ""))
    samples = beside(path, ".dat")
    if not (samples or file_beside(path, f"{named.stem}.lay")):
        samples = file_beside(path, named.name)
    return through_mne(_open, {"a.dat": samples or needed_beside(path, ".dat"), "a.lay": path})


def _sections(path: Path) -> dict[str, list[str]]:
    parts = re.split(r"(?m)^\s*\[(\w+)\]\s*$", text_of(path))
    return {
        title.lower(): [line for line in map(str.strip, body.splitlines()) if line]
        for title, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def _entries(sections: dict[str, list[str]], title: str) -> dict[str, str]:
    pairs = (line.partition("=") for line in sections.get(title, ()))
    return {key.strip().lower(): value.strip() for key, _, value in pairs}


def _open(folder: Path) -> Contents:
    import mne

    sections = _sections(folder / "a.lay")
    stated = _entries(sections, "fileinfo") | {"file": "a.dat"}
    if (stated.get("filetype", "interleaved").lower(), stated.get("headerlength", "0")) != (
        "interleaved",
        "0",
    ):
        raise InputError("This Persyst layout is for another maker's file. Export it as EDF.")
    listed = (line.rpartition("=") for line in sections.get("channelmap", ()))
    names = sorted((whole_number(row, "A channel's number"), name) for name, _, row in listed)
    if [row for row, _ in names] != list(range(1, len(names) + 1)):
        raise damaged("Its channel map does not number the channels from 1")
    lines = ["[FileInfo]", *(f"{key}={value}" for key, value in stated.items()), *_NOBODY.split()]
    lines += ["[ChannelMap]", *(f"{row}={row}" for row, _ in names)]
    rewrite(folder / "a.lay", "\n".join([*lines, "[Comments]", *sections.get("comments", ())]))
    raw = mne.io.read_raw_persyst(folder / "a.lay")
    contents = objects.of_raw(raw)
    contents.signals = [
        replace(signal, name=name)
        for signal, (_, name) in zip(contents.signals, names, strict=True)
    ]
    times = [
        (whole_number(sample, "A sample's number"), number(time_s, "A sample's time"))
        for sample, time_s in _entries(sections, "sampletimes").items()
    ]
    for (before, before_s), (after, after_s) in pairwise(sorted(times)):
        if abs(after_s - before_s - (after - before) / contents.rate_hz) > PAUSE_S:
            contents.gaps.append(after)
    frame_bytes = raw._raw_extras[0]["dtype"].itemsize * len(names)
    n_lost = len(sections.get("comments", ())) - len(contents.events)  # past the last sample
    if (folder / "a.dat").stat().st_size % frame_bytes or n_lost:
        lost = f" Comments outside the samples were left out ({n_lost})." if n_lost else ""
        contents.warnings.append(cut_short(contents.n_samples / contents.rate_hz) + lost)
    return objects.in_microvolts(contents)
