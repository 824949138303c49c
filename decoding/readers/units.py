"""Bring EEG to microvolts, whether its unit is stated, misspelt or missing."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mode

import numpy as np

from common.errors import InputError
from decoding.readers.contents import Contents, Options, Question, Signal, listed

MICROVOLTS_IN = {"uV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}
UNITS = tuple(MICROVOLTS_IN)

PLAUSIBLE_UV = (0.2, 1000.0)  # the SD of a second of EEG, without its drift
ABSURD_UV = (0.05, 10_000.0)  # outside this, even a stated unit is doubted

_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"}
# The last three are µ after a trip through the wrong encoding.
_PREFIXES |= dict.fromkeys(["u", "μ", "mu", "mc", "micro", "âμ", "î1⁄4", "ƒê"], "uV")
_NO_UNIT = re.compile(
    r"\W*|.{1,3}v|n/?a|none|unknown|a\.?u\.?|adc|adu|bits?|counts?|lsb|raw|eeg"
    r"|(ieee[ _])?(u?int|float|double)[ _]?\d+"
)
_DENSITY = re.compile(r".{0,5}v ?/ ?[cm]?m(\^|\*\*)?2")


def voltage_unit(text: str) -> str | None:
    """One of `UNITS`, or None if the text is not readable as a voltage."""
    spelt = re.fullmatch(r"(.*?)[ -]?v(?:olts?)?", _folded(text))
    return _PREFIXES.get(spelt[1]) if spelt else None


def is_counts(text: str) -> bool:
    """Whether the text is no unit at all, or that of a converter's numbers, as `INT_16` is."""
    return not is_other_quantity(text) and not voltage_unit(text)


def is_other_quantity(text: str) -> bool:
    """Whether the unit is readable and not a voltage, as `°C` and `g` are."""
    return text.strip() == "%" or not (voltage_unit(text) or _NO_UNIT.fullmatch(_folded(text)))


def is_density(text: str) -> bool:
    """Whether the unit is that of a current source density, such as `V/m²`."""
    return bool(_DENSITY.fullmatch(_folded(text)))


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().strip(" []()\"'")[:40]


def chosen_unit(text: str) -> str:
    if unit := voltage_unit(text):
        return unit
    raise InputError(f"There is no unit {text!r}. Give --unit one of: {', '.join(UNITS)}.")


@dataclass(frozen=True)
class Units:
    of_rows: list[str]  # each is one of `UNITS`
    warnings: list[str]
    guessed: bool


def units_of(contents: Contents, rows: Sequence[int], options: Options) -> Units:
    """The unit of each of these EEG signals, and any doubts about it."""
    if options.unit:
        units: list[str | None] = [options.unit] * len(rows)
    else:
        units = [voltage_unit(contents.signals[row].unit) for row in rows]
    sizes = _sizes(contents, rows)
    stated = [size * MICROVOLTS_IN[unit] for size, unit in zip(sizes, units, strict=True) if unit]
    warnings = []
    if (size_uv := _typical(stated)) and not ABSURD_UV[0] <= size_uv <= ABSURD_UV[1]:
        warnings.append(
            f"In the stated unit the EEG varies by about {size_uv:.3g} µV, which is implausible. "
            "If the unit is wrong, give the right one with --unit."
        )
    inferred, guessed = "uV", False
    if unstated := [place for place, unit in enumerate(units) if unit is None]:
        names = [contents.signals[rows[place]].name for place in unstated]
        whose = "the EEG" if len(unstated) == len(rows) else listed(names)
        usual = mode(filter(None, units)) if stated else contents.usual_unit
        inferred, warning, guessed = _infer(_typical(sizes[unstated]), whose, usual, options)
        warnings.append(warning)
    return Units([unit or inferred for unit in units], warnings, guessed)


def microvolts_in(signal: Signal, eeg: Units, options: Options) -> float:
    """For a signal that is not EEG: what it would be multiplied by, if it were."""
    stated = voltage_unit(signal.unit.partition("/")[0])
    return MICROVOLTS_IN[options.unit or stated or mode(eeg.of_rows or ["uV"])]


def _infer(size: float, whose: str, usual: str | None, options: Options) -> tuple[str, str, bool]:
    missing = f"The file gives no readable unit for {whose}"
    low, high = PLAUSIBLE_UV
    fitting = [unit for unit in ("uV", "mV", "V") if low <= size * MICROVOLTS_IN[unit] <= high]
    if usual and (usual in fitting or not fitting):
        warning = f"{missing}. It was read as {usual}, as is usual; --unit corrects that."
        return usual, warning, False
    if len(fitting) == 1:
        return (
            fitting[0],
            f"{missing}. By its size it is {fitting[0]}; --unit corrects that.",
            False,
        )
    doubt = f"{missing}, and its size (an SD of {size:.3g}) does not settle it."
    if not options.guess:
        raise Question(f"{doubt} Give the unit with --unit: {', '.join(UNITS)}.", "unit")
    best = fitting[0] if fitting else "uV"
    return best, f"{doubt} It is shown as {best}; give the true unit with --unit.", True


def _typical(sizes: Sequence[float] | np.ndarray) -> float:
    live = [size for size in sizes if 0 < size < np.inf]
    return float(np.median(live)) if live else 0.0


def _sizes(contents: Contents, rows: Sequence[int]) -> np.ndarray:
    """Each signal's usual SD within a second, from seconds spread over the whole file."""
    length = min(contents.n_samples, int(np.clip(contents.rate_hz, 16, 1024)))
    if length < 3 or not rows:
        return np.zeros(len(rows))
    ramp = np.linspace(-1, 1, length)
    seen = []
    for start in np.unique(np.linspace(0, contents.n_samples - length, 9).astype(int)).tolist():
        second = contents.load(rows, start, start + length)
        second -= second.mean(axis=1, keepdims=True)
        second -= np.outer((second * ramp).sum(axis=1) / (ramp * ramp).sum(), ramp)
        seen.append(second.std(axis=1))
    gains = [abs(contents.signals[row].gain) for row in rows]
    return np.array([_typical(sizes) for sizes in np.transpose(seen)]) * gains
