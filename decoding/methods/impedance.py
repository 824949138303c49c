"""The sentence on the electrodes' impedances."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from decoding.methods.words import counted

Known = tuple[Mapping[str, Any] | None, int]  # a recording's impedance, and its electrodes' number


def of_impedance(recordings: Sequence[Known]) -> str:
    """It claims nothing of a recording or an electrode that has no value."""
    known = [(one, n_electrodes) for one, n_electrodes in recordings if one]
    if not known:
        return ""
    valued = [(one, n_electrodes) for one, n_electrodes in known if one["kohm"]]
    values = [kohm for one, _ in valued for kohm in one["kohm"].values()]
    limits = [one["below_kohm"] for one, _ in known if one["below_kohm"]]

    def within(count: int) -> str:
        total = len(recordings)
        return "" if count == total else f"In {count} of the {counted(total, 'recording')}, "

    sentences = []
    if limits:
        sentences.append(
            f"{within(len(limits))}the impedance of all electrodes was noted to be below "
            f"{max(limits):g} kΩ."
        )
    if values:
        ways = {
            "measured by the board" if one["measured"] else "noted by hand" for one, _ in valued
        }
        total = sum(n_electrodes for _, n_electrodes in valued)
        share = "" if len(values) >= total else f" for {len(values)} of {total} electrodes"
        sentences.append(
            f"{within(len(valued))}impedances were {' or '.join(sorted(ways))}{share}: their "
            f"median was {median(values):.4g} kΩ, and the highest {max(values):g} kΩ."
        )
    return " ".join(one[0].upper() + one[1:] for one in sentences)
