import json
from collections import Counter

import numpy as np
import pytest

from decoding.readers import read
from rig.recording.signal_check import SignalCheck
from rig.sources.base import Chunk, SourceInfo

NAMES = ("Fp1", "Fp2", "C3", "Cz", "C4", "Pz", "O1", "Ch8")
TIMES_S = np.arange(1000) / 250


def eeg():
    return np.random.default_rng(0).normal(0, 10, (8, 1000))


def report_on(samples, times_s=TIMES_S):
    check = SignalCheck(SourceInfo("amp", 250.0, NAMES))
    for start in range(0, len(times_s), 50):
        part = samples[:, start : start + 50].astype(np.float32)
        check.push(Chunk(part, part[:0], times_s[start : start + 50]))
    return json.loads(json.dumps(check.report(), allow_nan=False))


def statuses(report):
    return [electrode["status"] for electrode in report["electrodes"]]


def test_each_fault_is_named_and_an_offset_or_blinks_are_none():
    samples = eeg()
    samples[0] += 300 * np.exp(-(((TIMES_S % 2 - 1) / 0.08) ** 2))
    samples[1] += 60_000 + 500 * TIMES_S
    samples[2] *= 10
    samples[3] = 4200
    samples[4] = -187_500.02
    samples[5] = np.clip(2000 * np.sin(7 * TIMES_S), -1000, 1000)
    samples[6] += 200 * np.sin(2 * np.pi * 50 * TIMES_S)
    samples[7, 900] = np.nan
    report = report_on(samples)
    assert statuses(report) == [
        *("good", "good", "noisy", "flat"),
        *("saturated", "saturated", "noisy", "flat"),
    ]
    assert report["electrodes"][1]["sd_uv"] == pytest.approx(10, rel=0.15)
    assert [(e["x"], e["y"]) for e in report["electrodes"][3::4]] == [(0, 0), (None, None)]
    assert report["warnings"] == ["Ch8: some values are not numbers. Check the headset's program."]


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_is_measured_and_shows_in_the_spectrum(mains_hz):
    report = report_on(eeg() + 30 * np.sqrt(2) * np.sin(2 * np.pi * mains_hz * TIMES_S))
    assert (report["mains_hz"], report["mains_uv"]) == (mains_hz, pytest.approx(30, rel=0.05))
    assert report["spectrum"]["hz"][np.argmax(report["spectrum"]["db"])] == mains_hz
    assert set(statuses(report)) == {"good"}
    assert "Mains" in report["warnings"][0]


def test_a_clean_signal_has_no_warning():
    report = report_on(eeg())
    assert (report["mains_hz"], report["measured_rate_hz"], report["warnings"]) == (None, 250, [])


def test_volts_a_low_rate_and_silence_are_warned_of():
    assert "unit" in report_on(eeg() * 1e-6)["warnings"][0]
    assert "137.5 samples a second" in report_on(eeg(), TIMES_S / 0.55)["warnings"][0]
    silent = report_on(eeg(), TIMES_S[:0])
    assert (silent["electrodes"], silent["measured_rate_hz"]) == ([], None)
    assert "No samples" in silent["warnings"][0]
    assert SignalCheck(SourceInfo("amp", 250, ("C3",))).report(is_starting=True)["warnings"] == []


def real_eeg(path):
    """(samples in µV, rate)."""
    if path.suffix == ".edf":
        return read(path).read(), 160
    header_lines, columns, rate_hz = {
        "openbci": (5, range(1, 9), 250),
        "unicorn": (1, range(8), 250),
        "emotiv": (1, range(14), 128),
    }[path.parent.name]
    table = np.loadtxt(path, np.float32, delimiter=",", skiprows=header_lines, usecols=columns)
    return table.T, rate_hz


@pytest.mark.parametrize(
    ("name", "mains_hz"),
    [
        ("eegmmidb/S001/S001R04.edf", None),
        ("eegmmidb/S004/S004R04.edf", 60),
        ("eegmmidb/S007/S007R04.edf", 60),
        ("openbci/gui_v6_blinks_jaw_alpha.txt", 60),
        ("unicorn/recorder_blinks.csv", None),
        ("emotiv/eeg-eye-state.csv", None),
    ],
)
def test_real_eeg_with_offsets_and_blinks_is_good(shared_eeg, name, mains_hz):
    samples, rate_hz = real_eeg(shared_eeg / name)
    check = SignalCheck(SourceInfo(name, rate_hz, tuple(map(str, range(len(samples))))))
    size, verdicts, mains = 4 * rate_hz, Counter(), Counter()
    for start in range(0, samples.shape[1] - size, size):
        part = samples[:, start : start + size]
        check.push(Chunk(part, part[:0], np.arange(start, start + size) / rate_hz))
        report = check.report()
        verdicts.update(statuses(report))
        mains[report["mains_hz"]] += 1
    assert verdicts["good"] / verdicts.total() > 0.97
    assert verdicts["flat"] == verdicts["saturated"] == 0
    assert mains.most_common(1)[0][0] == mains_hz
