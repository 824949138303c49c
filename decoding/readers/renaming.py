"""The names that the user gives a file's channels."""

from collections.abc import Sequence
from dataclasses import replace

from decoding.channels import position_2d
from decoding.readers.contents import Contents, Question, Signal, listed
from decoding.readers.naming import role_by_name, roles_of

NOT_EEG = "-"


def rename(contents: Contents, given: Sequence[str]) -> None:
    """`given` has names in the file's order, or pairs such as `Channel 3=Cz`."""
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
