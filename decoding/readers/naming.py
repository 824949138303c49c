"""Decide which signals are EEG, and give each a name of its own."""

import re
from collections.abc import Sequence

from decoding.channels import position_2d, standard_name
from decoding.readers.contents import Role, Signal, listed
from decoding.readers.units import is_other_quantity

_TRIGGER = re.compile(
    r"(status|sti ?\d+|stim\w*|(dig )?d?trig\w*|trg|mark(er)?s?|mkr|events?|stimulus)"
    r"([ _.-]?(channel|chan|code|id|value|\d+))?"
)
_NOT_EEG = re.compile(
    r"eog|ecg|ekg|emg|gsr|ppg|spo2|sao2|(?<![a-z])("
    r"acc|gyr|magn|mag[ _]?[xyz]|quat|batt|counter|sample|packet|time|valid|interpol|imped"
    r"|temp(?!oral)"
    r"|resp|pleth|pulse|photo|audio|ergo|misc|analog|digital|unused|not used|gaze|pupil|veloc"
    r"|(eda|aux|bat|cnt|erg|[vh]eo|loc|roc|vel|pos|index|epoch|dt|hr)(?![a-z]))"
)
_SPARE_INPUT = re.compile(r"ex[gt]? ?\d+")  # on an amplifier that also has a cap
_LIKE_AN_ELECTRODE = re.compile(r"eeg.*|(ch|chan|channel|[a-z]{1,3})[ _-]?(\d+|z).?|[acfopt]{1,2}")
MOSTLY = 0.6


def roles_of(signals: Sequence[Signal]) -> tuple[list[Role], list[str]]:
    """Many formats call everything EEG, so names and units have the last word."""
    roles = [signal.role or role_by_name(signal) for signal in signals]
    open_rows = [row for row, s in enumerate(signals) if not s.role and roles[row] == "eeg"]
    names = {row: (signals[row].site or signals[row].name).strip().lower() for row in open_rows}
    spare = {row for row in open_rows if _SPARE_INPUT.fullmatch(names[row])}
    odd = {row for row in open_rows if position_2d(names[row]) is None}
    dropped = set(spare) if len(spare) < len(open_rows) else set()
    if len(odd) <= (1 - MOSTLY) * len(open_rows):
        dropped |= {row for row in odd if not _is_like_an_electrode(names[row])}
    for row in dropped:
        roles[row] = "other"
    doubtful = [
        signal.name
        for row, signal in enumerate(signals)
        if row in dropped - spare
        or (not signal.role and roles[row] == "other" and position_2d(signal.name))
    ]
    if not doubtful:
        return roles, []
    return roles, [f"By their names or units, these channels are not EEG: {listed(doubtful)}."]


def is_trigger_name(name: str) -> bool:
    return bool(_TRIGGER.fullmatch(name.strip().lower()))


def is_trigger_type(stated: str) -> bool:
    """Whether the type that a file or stream gives a channel, or a stream itself, means events."""
    return bool(re.search("marker|event|stim|trig|annotation", stated, re.IGNORECASE))


def role_by_name(signal: Signal) -> Role:
    name = signal.name.strip().lower()
    if is_trigger_name(name):
        return "trigger"
    return "other" if _NOT_EEG.search(name) or is_other_quantity(signal.unit) else "eeg"


def _is_like_an_electrode(name: str) -> bool:
    name = name.partition("#")[0]
    return not name or bool(_LIKE_AN_ELECTRODE.fullmatch(name) or position_2d(name.split("-")[0]))


def unique_names(originals: Sequence[str], n_eeg: int) -> tuple[list[str], list[str]]:
    """Standard names for the first `n_eeg`. Of two with one name, the later becomes `NAME#2`."""
    names = [
        (standard_name(text) if row < n_eeg else text.strip()) or f"Channel {row + 1}"
        for row, text in enumerate(originals)
    ]
    holders: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        holders.setdefault(name, []).append(row)
    taken, warnings = set(names), []
    for name, rows in holders.items():
        if len(rows) == 1:
            continue
        rows.sort(key=lambda row: (row >= n_eeg, originals[row].strip() != name))
        number = 1
        for row in rows[1:]:
            while names[row] in taken:
                number += 1
                names[row] = f"{name}#{number}"
            taken.add(names[row])
        if rows[0] < n_eeg:
            warnings.append(
                f"The channels {listed(originals[row] for row in rows)} have the same name, "
                f"{listed([name])}. They are kept as {listed(names[row] for row in rows)}."
            )
    if {"A3", "B3", "C3"} <= taken:
        warnings.append(
            "The channels are numbered in banks (A1, A2, … B1, …), so a name such as C3 "
            "is a socket on the amplifier and not the 10-20 site."
        )
    return names, warnings
