"""BCI2000's .dat: a text header, then each sample's channels and its packed states."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from decoding.readers import limits
from decoding.readers.contents import Contents, Options, Signal, Stored, cut_short, damaged, listed
from decoding.readers.layouts import Frames
from decoding.readers.text import field_text, number, whole_number
from decoding.readers.units import MICROVOLTS_IN, voltage_unit

_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
EVENT_STATES = ("StimulusCode", "TargetCode", "ResultCode", "Feedback")
MAX_STATE_BITS = 64


@dataclass(frozen=True)
class _State:
    name: str
    first_bit: int
    n_bits: int

    def values(self, octets: Frames, start: int, stop: int) -> np.ndarray:
        end = self.first_bit + self.n_bits
        places = range(self.first_bit // 8, (end + 7) // 8)
        values = np.zeros(stop - start)
        for place, row in zip(places, octets.load(places, start, stop), strict=True):
            low, high = max(self.first_bit, 8 * place), min(end, 8 * place + 8)
            bits = row.astype(np.int64) >> (low - 8 * place) & (1 << high - low) - 1
            values += bits * 2.0 ** (low - self.first_bit)
        return values


def read(path: Path, options: Options) -> Contents:
    size = path.stat().st_size
    with path.open("rb") as file:
        first_line = dict(re.findall(r"(\w+)= *(\S+)", field_text(file.readline(1000)).lower()))
        offset, n_channels, state_bytes = (
            whole_number(first_line.get(key.lower(), ""), key)
            for key in ("HeaderLen", "SourceCh", "StatevectorLen")
        )
        limits.check_channels(n_channels)
        if not file.tell() <= offset <= size or not 0 <= state_bytes <= size:
            raise damaged(f"The header claims {offset:,} bytes, and the file holds {size:,}")
        limits.check_header_size(offset)
        states, parameters = _definitions(field_text(file.read(offset - file.tell())), state_bytes)
    kind = first_line.get("dataformat", "int16")
    if kind not in _DTYPES:
        raise damaged(f"DataFormat is {kind[:40]!r}")
    frames = Frames(path, offset, np.dtype(_DTYPES[kind]), n_channels, state_bytes)
    signal_bytes = frames.frame_bytes - state_bytes
    octets = Frames(path, offset, np.dtype("u1"), frames.frame_bytes)
    states = [_State(s.name, s.first_bit + 8 * signal_bytes, s.n_bits) for s in states]

    def load(rows: Sequence[int], start: int, stop: int) -> Stored:
        stored = frames.load([min(row, n_channels - 1) for row in rows], start, stop)
        for place, row in enumerate(rows):
            if row >= n_channels:
                stored[place] = states[row - n_channels].values(octets, start, stop)
        return stored

    rate_hz = _rate_hz(parameters)
    n_samples, spare_bytes = divmod(size - offset, frames.frame_bytes)
    signals = _channels(parameters, n_channels) + [
        Signal(s.name, role="trigger" if s.name in EVENT_STATES else "other", names_events=True)
        for s in states
    ]
    warnings = [cut_short(n_samples / rate_hz)] if spare_bytes else []
    return Contents(rate_hz, n_samples, signals, load, warnings=warnings)


def _definitions(header: str, state_bytes: int) -> tuple[list[_State], dict[str, list[str]]]:
    states, parameters, section = [], {}, ""
    for line in re.split(r"[\r\n]", header):
        words = line.partition(" //")[0].split()
        if line.lstrip().startswith("["):
            section = line.lower()
        elif "state" in section and len(words) >= 5:
            name = listed(words[:1])
            n_bits, _, byte, bit = (whole_number(word, f"A field of {name}") for word in words[1:5])
            first_bit = 8 * byte + bit
            if not (0 <= n_bits <= MAX_STATE_BITS and 0 <= first_bit <= 8 * state_bytes - n_bits):
                raise damaged(f"The state {name} lies outside the {state_bytes} bytes of states")
            states.append(_State(words[0], first_bit, n_bits))
        elif len(words) > 3 and words[2].endswith("="):
            parameters[words[2][:-1].lower()] = words[3:]
    return states, parameters


def _entries(parameters: dict[str, list[str]], name: str) -> list[str]:
    """A list starts with its length, or with a label for each entry in braces."""
    words = parameters.get(name.lower(), ["0"])
    if words[0] in ("{", "[") and (closing := "}" if words[0] == "{" else "]") in words:
        start = words.index(closing) + 1
        count = start - 2
    else:
        start, count = 1, whole_number(words[0], f"The length of {name}")
    return ["" if word == "%" else unquote(word) for word in words[start:][: max(0, count)]]


def _quantity(text: str, what: str) -> tuple[float, str]:
    unit = text[len(text.rstrip("HZKMUVhzkmuvnµμ")) :]
    return number(text.removesuffix(unit), what), unit


def _rate_hz(parameters: dict[str, list[str]]) -> float:
    value, unit = _quantity(parameters.get("samplingrate", [""])[0], "SamplingRate")
    rate_hz = value * (1000 if unit.lower() == "khz" else 1)
    limits.check_rate(rate_hz)
    return rate_hz


def _channels(parameters: dict[str, list[str]], n_channels: int) -> list[Signal]:
    names, gains, offsets = (
        _entries(parameters, key) for key in ("ChannelNames", "SourceChGain", "SourceChOffset")
    )
    signals = []
    for row in range(n_channels):
        name = names[row] if row < len(names) else f"Channel {row + 1}"
        offset = number(offsets[row], "SourceChOffset") if row < len(offsets) else 0.0
        if row >= len(gains) or gains[row] == "auto":
            signals.append(Signal(name, "", 1.0, -offset))
            continue
        gain, unit = _quantity(gains[row], "SourceChGain")
        gain *= MICROVOLTS_IN[voltage_unit(unit) or "uV"]
        signals.append(Signal(name, "uV", gain, -offset * gain))
    return signals
