"""What a table's columns mean: for each known program's export, and for any other table."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from common.errors import InputError
from decoding.channels import OPENBCI, UNICORN, position_2d
from decoding.readers.contents import Role, Signal
from decoding.readers.lsl.presets import STANDARD_WIRING
from decoding.readers.naming import is_trigger_name
from decoding.readers.tables.layout import Layout, seconds_of_day, value_of
from decoding.readers.units import voltage_unit

UNICORN_RATE_HZ, MUSE_RATE_HZ = 250.0, 256.0

_STATED_RATE = re.compile(
    r"(?:sampl\w{0,5}[ _]?(?:rate|freq\w{0,6})|\b(?:fs|srate|sfreq|(?<!heart )rate))\W{1,9}"
    r"(?:hz\W{1,9})?(?:eeg_)?(\d{1,6}(?:[.,]\d{1,9})?) ?(khz)?",
    re.IGNORECASE,
)
_TIME = re.compile(r"(lsl|unix)?(time(stamps?)?s?|t|seconds|secs?)(s|secs?|seconds|ms|us|µs)?")
_LABEL = re.compile(r"(class|label|target|condition|state|task|y|annotation|cue)s?(name|id|\d)?")
_UNIT_IN_NAME = re.compile(r"(.+?)(?: ?[(\[](.{1,12})[)\]]|[ _]([uµμmn]V))")


@dataclass
class Columns:
    signals: list[Signal]
    format: str = "table"
    rate_hz: float | None = None
    usual_rate_hz: float | None = None  # holds unless the time stamps disagree
    usual_unit: str | None = None
    time: int | None = None
    counter: int | None = None
    counter_wraps: bool = True
    events: dict[int, Role] = field(default_factory=dict)
    dated_events: tuple[int, int, int] | None = None  # the columns of codes, times and durations
    notes: int | None = None  # a column of events that have rows of their own
    expected_s: float | None = None
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        return [key_of(signal.name) for signal in self.signals]

    def find(self, *keys: str) -> int | None:
        known = self.keys
        return next((known.index(key) for key in keys if key in known), None)

    def set_eeg(self, is_eeg: Callable[[str], object], marker_keys: tuple[str, ...]) -> None:
        """A known device's EEG is in µV, and everything else in its export is not EEG."""
        self.signals = [
            replace(signal, role="eeg", unit=signal.unit or "uV")
            if is_eeg(signal.name)
            else replace(signal, role="other")
            for signal in self.signals
        ]
        self.events |= {place: "trigger" for place, k in enumerate(self.keys) if k in marker_keys}

    def name_electrodes(self, sites: Mapping[str, str]) -> None:
        """From each column's key to the name that the channel gets."""
        self.signals = [replace(s, site=sites.get(key_of(s.name), s.site)) for s in self.signals]


def key_of(name: str) -> str:
    """A name without its case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def columns_of(layout: Layout, guess_device: bool = True) -> Columns:
    """Without `guess_device`, only a header or a stated count of channels tells the program."""
    listed_names = _emotiv_names(layout) if guess_device else []
    names = listed_names or layout.header or _openbci_names(layout, guess_device)
    names = (names + [""] * layout.width)[: layout.width]
    units = layout.units + [""] * layout.width
    columns = Columns(
        [_signal(*one) for one in zip(range(layout.width), names, units, strict=False)]
    )
    if stated := _STATED_RATE.search(layout.preamble):
        columns.rate_hz = float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1)
    for place, key in enumerate(columns.keys):
        if _TIME.fullmatch(key) and columns.time is None:
            columns.time = place
        elif _LABEL.fullmatch(key):
            columns.events[place] = "label"
        elif is_trigger_name(columns.signals[place].name):
            columns.events[place] = "trigger"
    if "y" in columns.keys and "x" in columns.keys:
        del columns.events[columns.keys.index("y")]
    guessed = (_old_emotiv, _mind_monitor) if guess_device else ()
    for recognise in _openvibe, _openbci, _emotiv, _unicorn, _muse, *guessed:
        if recognise(columns, layout):
            return columns
    if columns.time is None:
        columns.counter = columns.find("counter", "sampleindex", "sample")
    return columns


def _signal(place: int, name: str, unit: str) -> Signal:
    parts = _UNIT_IN_NAME.fullmatch(unicodedata.normalize("NFKC", name[:200]))
    if parts and voltage_unit(parts[2] or parts[3]):
        return Signal(name, parts[2] or parts[3], site=parts[1])
    return Signal(name or f"Column {place + 1}", unit)


def _openvibe(columns: Columns, layout: Layout) -> bool:
    timed = [n for n, s in enumerate(columns.signals) if re.match(r"(?i)time ?: ?\d", s.name)]
    if not timed or columns.find("epoch", "endtime") is None:
        return False
    title = columns.signals[timed[0]].name
    stated = re.fullmatch(r"time ?: ?(\d{1,6}(?:[.,]\d+)?) ?hz", title, re.IGNORECASE)
    if not stated:
        raise InputError("This OpenViBE file holds spectra or features. Save the signal instead.")
    columns.format, columns.rate_hz = "openvibe", float(stated[1].replace(",", "."))
    columns.time, columns.usual_unit = timed[0], "uV"
    codes, times, durations = map(columns.find, ("eventid", "eventdate", "eventduration"))
    if codes is not None and times is not None and durations is not None:
        columns.dated_events = codes, times, durations
        columns.events.pop(codes, None)
    return True


def _openbci_names(layout: Layout, guess_count: bool) -> list[str]:
    """Before version 5, the GUI named no columns. Before version 4, it did not count them."""
    stated = re.search(r"number of channels\W+(\d{1,3})", layout.preamble, re.IGNORECASE)
    if not re.search("(?i)openbci|obci", layout.preamble) or not (stated or guess_count):
        return []
    ends: list[str] = []
    for column in reversed(range(layout.width)[-2:]):
        cell = max(layout.cells(column), key=len)
        if seconds_of_day(cell) is not None:
            ends.insert(0, "Timestamp (Formatted)")
        elif (value_of(cell, layout.decimals[column]) or 0) > 1e9:
            ends.insert(0, "Timestamp")
        else:
            break
    n_values = layout.width - 1 - len(ends)
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= n_values), n_values)
    aux = (f"Aux Channel {n}" for n in range(n_values - count))
    return ["Sample Index", *(f"EXG Channel {n}" for n in range(count)), *aux, *ends]


def _openbci(columns: Columns, layout: Layout) -> bool:
    if "exgchannel0" not in columns.keys:
        return False
    columns.format, columns.counter = "openbci", columns.find("sampleindex")
    columns.set_eeg(lambda name: key_of(name).startswith("exgchannel"), ("markerchannel",))
    if columns.time is None:
        columns.time = columns.find("timestampformatted")
    count = sum(key.startswith("exgchannel") for key in columns.keys)
    sites = OPENBCI if count in (8, 16) else [f"EXG Channel {n}" for n in range(count)]
    columns.name_electrodes({f"exgchannel{n}": site for n, site in enumerate(sites)})
    if sites is OPENBCI:
        columns.warnings.append(STANDARD_WIRING)
    return True


def _emotiv(columns: Columns, layout: Layout) -> bool:
    if "eegcounter" not in columns.keys:
        return False
    columns.format, columns.counter = "emotiv", columns.find("eegcounter")
    columns.set_eeg(position_2d, ("markervalueint", "eegmarkerhardware"))
    ends = re.findall(r"(?:start|stop) timestamp\W+(\d{1,12}(?:\.\d+)?)", layout.preamble.lower())
    if len(ends) == 2:
        columns.expected_s = float(ends[1]) - float(ends[0])
    return True


def _emotiv_names(layout: Layout) -> list[str]:
    """TestBench and the first EmotivPRO listed the columns inside their first line."""
    first_line = ",".join([layout.preamble, *layout.header])
    labels = re.search(r"labels: ?(counter [\w ]+)", first_line, re.IGNORECASE)
    return labels[1].split() if labels else []


def _old_emotiv(columns: Columns, layout: Layout) -> bool:
    if not {"counter", "interpolated"} <= set(columns.keys):
        return False
    columns.format, columns.counter = "emotiv", columns.find("counter")
    columns.time = None  # its stamps are split into seconds and milliseconds
    columns.set_eeg(position_2d, ("marker", "markerhardware"))
    first_line = ",".join([layout.preamble, *layout.header])
    if stated := re.search(r"sampling\W{1,3}(\d{2,4})", first_line, re.IGNORECASE):
        columns.rate_hz = float(stated[1])
    return True


def _unicorn(columns: Columns, layout: Layout) -> bool:
    electrodes = [f"eeg{n}" for n in range(1, 9)]
    if sorted(key for key in columns.keys if key.startswith("eeg")) != electrodes:
        return False
    if columns.find("validationindicator", "valid", "batterylevel", "bat", "gyrx", "cnt") is None:
        if len(columns.keys) > 8 + len(columns.events) or columns.rate_hz:
            return False
        columns.warnings.append(
            "The columns are those of a Unicorn export, so its rate of 250 Hz and its electrodes "
            "were assumed. If another device wrote this, give its rate with --rate."
        )
    columns.format, columns.rate_hz = "unicorn", columns.rate_hz or UNICORN_RATE_HZ
    columns.counter, columns.counter_wraps = columns.find("counter", "cnt"), False
    columns.set_eeg(lambda name: key_of(name) in electrodes, ())
    columns.name_electrodes(dict(zip(electrodes, UNICORN, strict=True)))
    return True


def _muse(columns: Columns, layout: Layout) -> bool:
    sites = [key for key in columns.keys if position_2d(key)]
    if "timestamps" not in columns.keys or sorted(sites) != ["af7", "af8", "tp10", "tp9"]:
        return False
    columns.format, columns.usual_rate_hz = "muse", MUSE_RATE_HZ
    columns.set_eeg(position_2d, ())
    return True


def _mind_monitor(columns: Columns, layout: Layout) -> bool:
    sites = {f"raw{site.lower()}": site for site in ("TP9", "AF7", "AF8", "TP10")}
    if not sites.keys() <= set(columns.keys):
        return False
    columns.format, columns.usual_rate_hz = "mind-monitor", MUSE_RATE_HZ
    columns.notes = columns.find("elements")
    columns.set_eeg(lambda name: key_of(name) in sites, ())
    columns.name_electrodes(sites)
    return True
