"""Decide which signals are EEG, and give each a name of its own."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from decoding.channels import is_sited, position_2d, standard_names
from decoding.readers.contents import Contents, Question, Role, Signal, listed
from decoding.readers.units import is_density, is_other_quantity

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
# Clinical amplifiers' spare inputs, and the leads around the eyes.
_BESIDE_THE_CAP = re.compile(r"(eeg ?)?(x|e|[lis]o|bip|pg|dc) ?\d{0,2}([-:]\w+)?")
_BANKED = re.compile(r"(?:eeg ?)?([a-h](?:[12]?\d|3[0-2]))(?:-ref)?", re.IGNORECASE)
NOT_EEG = "-"  # in place of a name that the user gives
MOSTLY = 0.6
MOST_EYE_LEADS = 4


def roles_of(signals: Sequence[Signal]) -> tuple[list[Role], list[str]]:
    """Many formats call everything EEG, so names and units have the last word."""
    roles = [signal.role or role_by_name(signal) for signal in signals]
    open_rows = [row for row, s in enumerate(signals) if not s.role and roles[row] == "eeg"]
    names = {row: (signals[row].site or signals[row].name).strip().lower() for row in open_rows}
    spare = {row for row in open_rows if _SPARE_INPUT.fullmatch(names[row])}
    odd = {row for row in open_rows if not is_sited(names[row])}
    extra = {row for row in odd if _BESIDE_THE_CAP.fullmatch(names[row])}
    if (
        sum(names[row].removeprefix("eeg").strip().startswith("e") for row in extra)
        > MOST_EYE_LEADS
    ):
        extra = set()  # EGI numbers its whole net so
    dropped = set(spare) if len(spare) < len(open_rows) else set()
    n_sited = len(open_rows) - len(odd)
    if n_sited >= MOSTLY * (len(open_rows) - len(extra)) and n_sited > bool(extra):
        dropped |= extra | {row for row in odd if not _is_like_an_electrode(names[row])}
    for row in dropped:
        roles[row] = "other"
    densities = [signal.name for signal in signals if is_density(signal.unit)]
    doubtful = [
        signal.name
        for row, signal in enumerate(signals)
        if row in dropped - spare
        or (not signal.role and roles[row] == "other" and position_2d(signal.name))
        if not is_density(signal.unit)
    ]
    warnings = []
    if doubtful:
        warnings.append(f"By their names or units, these channels are not EEG: {listed(doubtful)}.")
    if densities:
        warnings.append(
            f"These channels are current source densities, not voltages: {listed(densities)}. "
            "They are not decoded. Save the EEG from before that transform."
        )
    return roles, warnings


def names_of(signals: Sequence[Signal], is_eeg: Sequence[bool]) -> tuple[list[str], list[str]]:
    """Each signal's own name, in their order, and any doubts."""
    order = sorted(range(len(signals)), key=lambda row: not is_eeg[row])
    texts = [signal.site or signal.name for signal in signals]
    sockets = _sockets({row: s.name for row, s in enumerate(signals) if is_eeg[row]})
    sockets = {row: name for row, name in sockets.items() if not signals[row].site}
    names, warnings = unique_names([sockets.get(row, texts[row]) for row in order], sum(is_eeg))
    if sockets:
        warnings.append(
            "The channels are numbered in banks (A1, A2, … B1, …), so a name such as C3 is a "
            "socket on the amplifier and not the 10-20 site. Give their sites as channel names."
        )
    if pairs := [name for name in names[: sum(is_eeg)] if "-" in name and is_sited(name)]:
        warnings.append(
            f"These channels do not share one reference, so each keeps its own: {listed(pairs)}."
        )
    return [name for _, name in sorted(zip(order, names, strict=True))], warnings


def _sockets(names: Mapping[int, str]) -> dict[int, str]:
    """New names for BioSemi's banks of 32, some of which read like sites."""
    banked = {
        row: found[1].upper() for row, n in names.items() if (found := _BANKED.fullmatch(n.strip()))
    }
    like_sites = sum(map(is_sited, banked.values()))
    only_sockets = sum(not is_sited(name) and name[0] != "E" for name in banked.values())
    has_cap = any(is_sited(name) for row, name in names.items() if row not in banked)
    if not like_sites or only_sockets < 2 or (has_cap and only_sockets < 8):
        return {}
    return {row: f"Socket {name}" for row, name in banked.items()}


def is_trigger_name(name: str) -> bool:
    return bool(_TRIGGER.fullmatch(name.strip().lower()))


def is_trigger_type(stated: str) -> bool:
    """Whether the type that a file or stream gives a channel, or a stream itself, means events."""
    return bool(re.search("marker|event|stim|trig|annotation", stated, re.IGNORECASE))


def role_by_name(signal: Signal) -> Role:
    name = (signal.site or signal.name).strip().lower()
    if is_trigger_name(name):
        return "trigger"
    return "other" if _NOT_EEG.search(name) or is_other_quantity(signal.unit) else "eeg"


def _is_like_an_electrode(name: str) -> bool:
    name = name.partition("#")[0]
    return not name or bool(_LIKE_AN_ELECTRODE.fullmatch(name) or position_2d(name.split("-")[0]))


def unique_names(originals: Sequence[str], n_eeg: int) -> tuple[list[str], list[str]]:
    """Standard names for the first `n_eeg`. Of two with one name, the later becomes `NAME#2`."""
    spelt = standard_names(originals[:n_eeg]) + [text.strip() for text in originals[n_eeg:]]
    names = [name or f"Channel {row + 1}" for row, name in enumerate(spelt)]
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
    return names, warnings


def rename(contents: Contents, given: Sequence[str]) -> None:
    """The user's names, in the file's order or as pairs such as `Channel 3=Cz`."""
    names = [name.strip() for name in given]
    pairs = [name.rpartition("=") for name in names if "=" in name]
    if pairs and len(pairs) < len(names):
        raise _refused("Give --channels either names in order or pairs such as 3=Cz, not both.")
    by_row = _by_pair(contents, pairs) if pairs else _in_order(contents, names)
    used = [name.lower() for name in by_row.values() if name not in ("", NOT_EEG)]
    if twice := [name for name in by_row.values() if used.count(name.lower()) > 1]:
        raise _refused(f"--channels gives {listed(twice[:1])} twice. Give each channel its own.")
    for row, name in by_row.items():
        contents.signals[row] = _renamed(contents.signals[row], name)


def _renamed(signal: Signal, name: str) -> Signal:
    if name in ("", NOT_EEG):
        return replace(signal, role="other") if name else signal
    role = role_by_name(Signal(name))
    return replace(
        signal, site=name, role=role if role != "eeg" or position_2d(name) else signal.role
    )


def _in_order(contents: Contents, names: list[str]) -> dict[int, str]:
    """One for every channel; or else they go to the EEG channels, from the first."""
    signals = contents.signals
    if len(names) == len(signals):
        return dict(enumerate(names))
    eeg = [row for row, role in enumerate(roles_of(signals)[0]) if role == "eeg"]
    if len(names) > len(eeg):
        raise _refused(
            f"--channels gives {len(names)} names, and the file has {len(eeg)} EEG channels among "
            f"{len(signals)}: {listed(signal.name for signal in signals)}. Give one for each."
        )
    if rest := [signals[row].name for row in eeg[len(names) :]]:
        contents.warnings.append(
            f"The {len(names)} names went to the first EEG channels. "
            f"These keep their own: {listed(rest)}."
        )
    return dict(zip(eeg, names, strict=False))


def _by_pair(contents: Contents, pairs: list[tuple[str, str, str]]) -> dict[int, str]:
    """The old name is the file's, or the channel's number from 1."""
    signals = contents.signals
    rows = {str(row + 1): row for row in range(len(signals))}
    rows |= {signal.site.lower(): row for row, signal in enumerate(signals) if signal.site}
    rows |= {signal.name.strip().lower(): row for row, signal in enumerate(signals)}
    if unknown := [old for old, _, _ in pairs if old.strip().lower() not in rows]:
        raise _refused(
            f"There is no channel {listed(unknown)} to rename. Give --channels a number from 1, "
            f"or one of: {listed((signal.name for signal in signals), 40)}."
        )
    return {rows[old.strip().lower()]: new.strip() for old, _, new in pairs}


def _refused(message: str) -> Question:
    return Question(message, "channel_names")
