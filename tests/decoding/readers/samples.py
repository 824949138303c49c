"""One small recording in every format: sines at 250 Hz, with events at 1 s and 3 s."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tests.decoding.readers import writers as w
from tests.decoding.readers.arrays.writers import cells, write_mat5, write_npy, write_npz

SECONDS, N = 4, 1000
TIME_S = np.arange(N) / w.RATE_HZ
CODES = np.zeros(N, int)
CODES[250], CODES[750] = 1, 2
EEG = w.sines(3, SECONDS)
UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
MUSE = ("TP9", "AF7", "AF8", "TP10")
OPENBCI = tuple(f"EXG Channel {n}" for n in range(8))


def electrodes(names):
    return dict(zip(names, w.sines(len(names), SECONDS), strict=True))


def table():
    return {"Time": TIME_S, **electrodes([f"{name} (µV)" for name in w.NAMES]), "Marker": CODES}


def openvibe():
    def on_events(cell):
        return [cell(sample) if code else "" for sample, code in enumerate(CODES)]

    return {
        "Time:250Hz": TIME_S,
        "Epoch": np.arange(N) // 32,
        **electrodes(w.NAMES),
        "Event Id": on_events(lambda sample: CODES[sample]),
        "Event Date": on_events(lambda sample: TIME_S[sample]),
        "Event Duration": on_events(lambda sample: 0.0),
    }


def unicorn():
    eeg = electrodes([f"EEG {n}" for n in range(1, 9)])
    return {**eeg, "CNT": np.arange(N) + 1, "VALID": [1] * N, "STATUS": CODES}


def emotiv():
    return {
        "Timestamp": 1.7e9 + TIME_S,
        "EEG.Counter": np.arange(N) % 128,
        **electrodes([f"EEG.{name}" for name in w.NAMES]),
        "MarkerType": ["key" if code else "" for code in CODES],
        "MarkerValueInt": [code or "" for code in CODES],
        "CQ.C3": [4] * N,
    }


def openbci():
    arrival_ms = 1.6e12 + np.arange(N) // 5 * 20
    last = {"Timestamp": arrival_ms, "Marker Channel": CODES}
    return {"Sample Index": np.arange(N) % 256, **electrodes(OPENBCI), **last}


def muse():
    return {"timestamps": 1.5e9 + np.arange(N) / 256, **electrodes(MUSE), "Marker0": CODES}


TABLES = {
    "table": (table, ""),
    "openvibe": (openvibe, ""),
    "unicorn": (unicorn, ""),
    "emotiv": (emotiv, "title:a, headset type:EPOCX, sampling rate:eeg_250;mot_64\n"),
    "openbci": (openbci, "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"),
    "muse": (muse, ""),
}


def text_of(name, separator=","):
    columns, preamble = TABLES[name]
    return w.table_text(columns(), preamble, separator)


@dataclass(frozen=True)
class Sample:
    format: str
    file_name: str
    write: Callable
    channels: tuple = w.NAMES
    labels: tuple = ("1", "2")
    rate_hz: int = w.RATE_HZ
    samples_suffix: str = ""  # where they are in a file of their own

    def saved_in(self, folder):
        return self.write(folder / self.file_name)


def _table(name, **known):
    return Sample(name, "a.csv", lambda path: w.write_text(path, text_of(name)), **known)


def _xdf(path):
    markers = w.xdf_stream(2, [101.0, 103.0], ["1", "2"])
    return w.write_xdf(path, markers, w.xdf_stream(1, 100 + TIME_S, EEG))


_ABOUT = {"fs": w.RATE_HZ, "channels": cells(*w.NAMES), "marker": CODES}


def _npy(path):
    write_npz(path.with_name("a_labels.npz"), _ABOUT)
    return write_npy(path, EEG)


_TIMED = [(1, 0, "1"), (3, 0, "2")]
_FIELDS = w.eeglab_fields(EEG, events=[(251.0, 1.0), (751.0, "2")])
_MARKERS = ["Stimulus,1,251,1,0", "Stimulus,2,751,1,0"]

SAMPLES = {
    "edf": Sample("edf", "a.edf", lambda p: w.write_edf(p, EEG, seconds=SECONDS, events=_TIMED)),
    "bdf": Sample(
        "bdf", "a.bdf", lambda p: w.write_edf(p, EEG, seconds=SECONDS, events=_TIMED, bdf=True)
    ),
    "gdf": Sample("gdf", "a.gdf", lambda p: w.write_gdf(p, EEG, events=[(250, 0, 1), (750, 0, 2)])),
    "fif": Sample("fif", "a_raw.fif", lambda p: w.write_mne(p, w.mne_raw(EEG, events=_TIMED))),
    "brainvision": Sample(
        "brainvision",
        "a.vhdr",
        lambda p: w.write_brainvision(p, EEG, markers=_MARKERS),
        samples_suffix=".eeg",
    ),
    "eeglab": Sample("eeglab", "a.set", lambda p: w.write_eeglab(p, _FIELDS)),
    "eeglab-fdt": Sample(
        "eeglab",
        "a.set",
        lambda p: w.write_eeglab(p, _FIELDS, beside=True, flat=True),
        samples_suffix=".fdt",
    ),
    "eeglab-7.3": Sample("eeglab", "a.set", lambda p: w.write_eeglab_hdf5(p, _FIELDS)),
    "mat": Sample("mat", "a.mat", lambda p: write_mat5(p, _ABOUT | {"X": EEG})),
    "npz": Sample("npz", "a.npz", lambda p: write_npz(p, _ABOUT | {"X": EEG})),
    "npy": Sample("npy", "a.npy", _npy),
    "xdf": Sample("xdf", "a.xdf", _xdf),
    "bci2000": Sample(
        "bci2000",
        "a.dat",
        lambda p: w.write_bci2000(p, EEG, targets=CODES),
        labels=("TargetCode 1", "TargetCode 2"),
    ),
    "table": _table("table"),
    "openvibe": _table("openvibe"),
    "unicorn": _table("unicorn", channels=UNICORN),
    "emotiv": _table("emotiv"),
    "openbci": _table("openbci", channels=("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")),
    "muse": _table("muse", channels=MUSE, rate_hz=256),
}
