"""Streams as real senders make them. Each is tried from an XDF file and live."""

import struct
from dataclasses import dataclass, field

import numpy as np
from scipy.signal import butter, sosfilt

from tests.decoding.readers.writers import write_xdf

MOTOR = ("C3", "Cz", "C4")
DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4", "double64": "<f8"}


@dataclass
class Sent:
    samples: np.ndarray  # samples × channels
    labels: tuple = MOTOR
    rate_hz: float = 250.0
    name: str = "amp"
    type: str = "EEG"
    format: str = "float32"
    details: dict = field(default_factory=dict)
    at_s: tuple = ()  # the default is the stated rate

    @property
    def times_s(self):
        return np.array(self.at_s) if self.at_s else np.arange(len(self.samples)) / self.rate_hz


def as_xdf(path, *streams):
    return write_xdf(path, *(_chunks(key, one) for key, one in enumerate(streams, 1)))


def _chunks(key, sent):
    def chunk(tag, body):
        return b"\4" + struct.pack("<IHI", len(body) + 6, tag, key) + body

    details = "".join(f"<{tag}>{text}</{tag}>" for tag, text in sent.details.items())
    channels = "".join(f"<channel><label>{n}</label>{details}</channel>" for n in sent.labels)
    header = (
        f"<info><name>{sent.name}</name><type>{sent.type}</type>"
        f"<channel_count>{sent.samples.shape[1]}</channel_count>"
        f"<nominal_srate>{sent.rate_hz}</nominal_srate>"
        f"<channel_format>{sent.format}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    rows = [
        b"\x08" + struct.pack("<d", 100 + time_s) + row.tobytes()
        for time_s, row in zip(sent.times_s, sent.samples.astype(DTYPES[sent.format]), strict=True)
    ]
    body = b"\4" + struct.pack("<I", len(rows)) + b"".join(rows)
    return chunk(2, header.encode()) + chunk(3, body) + chunk(6, b"<info/>")


def noise(n_channels=3, n_samples=2000):
    return np.random.default_rng(0).normal(0, 20, (n_samples, n_channels))


def line(rest, *pulses, n_samples=2000):
    """Each pulse is its first sample, and its values."""
    values = np.full(n_samples, float(rest))
    for start, codes in pulses:
        values[start : start + len(codes)] = codes
    return values[:, np.newaxis]


def with_trigger(label, values):
    return [Sent(np.hstack([values, noise()]), (label, *MOTOR))]


def cues(codes, at_s=(), rate_hz=0.0, name="cues"):
    return Sent(np.reshape(codes, (-1, 1)), ("m",), rate_hz, name, "Markers", "int32", at_s=at_s)


def ecg(n_samples=2000, rate_hz=250.0, beat_s=0.8):
    """µV: Q, R, S and T waves, at a pace that varies a little."""
    time_s = np.arange(n_samples) / rate_hz
    beats_s = np.cumsum(np.random.default_rng(1).normal(beat_s, beat_s / 25, n_samples // 30))
    waves = (-0.03, 0.01, -80), (0, 0.012, 700), (0.035, 0.012, -180), (0.25, 0.05, 170)
    since_s = time_s[:, np.newaxis] - beats_s
    return sum(uv * np.exp(-(((since_s - at) / sd) ** 2) / 2).sum(axis=1) for at, sd, uv in waves)


def openbci(n_channels, is_filtered=False):
    samples = noise(n_channels, 2500) + noise(n_channels, 2500).cumsum(axis=0) / 20 + 9000
    if is_filtered:  # as the GUI does unless told otherwise
        samples = sosfilt(butter(2, (5, 50), "bandpass", fs=250, output="sos"), samples, axis=0)
    return Sent(samples[500:], (), name="obci_eeg1")


BIOSEMI = -8_192_000
# The streams, and the events as (seconds, label).
EVENTS = {
    "bits that settle a sample apart": (
        with_trigger("Trigger", line(0, (250, [1, *[3] * 9, 2]), (750, [1] * 9), (1250, [2] * 9))),
        [(1, "3"), (3, "1"), (5, "2")],
    ),
    "a status word": (
        with_trigger("Trig1", line(BIOSEMI, (500, [BIOSEMI + 1] * 5), (1500, [BIOSEMI + 2] * 5))),
        [(2, "1"), (6, "2")],
    ),
    "an 8-bit cable on 16 inputs": (
        with_trigger("Trig1", line(0xFF00, (500, [0xFF01] * 5), (1500, [0xFF82] * 5))),
        [(2, "1"), (6, "130")],
    ),
    "a line that rests at -1": (
        with_trigger("triggerStream", line(-1, (250, [5]), (260, [0]), (500, [5]))),
        [(1, "5"), (2, "5")],
    ),
    "markers that claim a rate": (
        [Sent(noise()), cues([1, 1, 2, 2, 2, 1], (1, 2, 3, 4, 5, 6), 100)],
        [(1, "1"), (2, "1"), (3, "2"), (4, "2"), (5, "2"), (6, "1")],
    ),
    "markers that keep to their rate": (
        [
            Sent(noise()),
            cues(line(0, (100, [2, 3, 3, 3]), (300, [3] * 50), n_samples=700), (), 100),
        ],
        [(1, "3"), (3, "3")],
    ),
    "two streams with one code": (
        [Sent(noise()), cues([1, 2], (1, 3)), cues([1], (2,), name="keys")],
        [(1, "cues/1"), (2, "keys/1"), (3, "cues/2")],
    ),
    "two streams with their own codes": (
        [Sent(noise()), cues([1, 0], (1, 3)), cues([7], (2,), name="keys")],
        [(1, "1"), (2, "7"), (3, "0")],
    ),
}
# Each carries `noise()` in µV.
UNITS = {
    "BrainAmp's counts": Sent(
        (noise() * 10).round(), format="int16", details={"unit": "INT_16", "scalingfactor": "0.1"}
    ),
    "scaled already": Sent(noise(), details={"unit": "microvolts", "scalingfactor": "0.1"}),
    "mne-lsl's volts": Sent(noise() / 1e6, type="eeg", format="double64", details={"unit": "0"}),
    "a power with decimals": Sent(noise() / 1e3, details={"unit": "-3.0"}),
    "mne-lsl's microvolts": Sent(noise(), type="eeg", details={"unit": "-6"}),
}
BANKS = tuple(f"{bank}{number}" for bank in "ABC" for number in range(1, 33))
BIPOLAR = ("F3-C3", "C3-P3", "Cz-Pz", "C4-P4")
# The labels, and the EEG channels.
NAMES = {
    "bipolar": (BIPOLAR, BIPOLAR),
    "one reference": (("EEG C3-Cz", "EEG T4-Cz", "ECG"), ("C3", "T8")),
    "each ear": (("C3-A2", "C4-A1"), ("C3-A2", "C4-A1")),
    "one pair among sites": (("C3-P3", "Cz", "C4"), ("C3-P3", "Cz", "C4")),
    "sockets": (BANKS, tuple(f"Socket {name}" for name in BANKS)),
    "ears and sites": (("A1", "A2", "C3", "F4"), ("A1", "A2", "C3", "F4")),
    "spare inputs": ((*MOTOR, "X1", "EEG X2", "E1", "LO1", "IO1", "BIP1"), MOTOR),
    "a numbered net": ((*(f"E{n}" for n in range(1, 9)), "Cz"),) * 2,
}


def named(labels):
    return Sent(noise(len(labels), 300), labels)


def with_heartbeat():
    return Sent(np.c_[noise(), noise(1)[:, 0] - ecg()], ("Ch1", "Ch2", "Ch3", "Ch4"))
