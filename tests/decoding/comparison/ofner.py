"""A small, made-up run in the layout of Ofner et al.'s files (BNCI 001-2017)."""

import struct

import numpy as np

RATE_HZ = 512
EEG = """F3 F1 Fz F2 F4 FFC5h FFC3h FFC1h FFC2h FFC4h FFC6h FC5 FC3 FC1 FCz FC2 FC4 FC6 FTT7h FCC5h
FCC3h FCC1h FCC2h FCC4h FCC6h FTT8h C5 C3 C1 Cz C2 C4 C6 TTP7h CCP5h CCP3h CCP1h CCP2h CCP4h CCP6h
TTP8h CP5 CP3 CP1 CPz CP2 CP4 CP6 CPP5h CPP3h CPP1h CPP2h CPP4h CPP6h P3 P1 Pz P2 P4 PPO1h PPO2h"""
NAMES = [*EEG.split(), "eog-l", "eog-m", "eog-r", *(f"armeo_sensor_{n}" for n in range(32))]
RHYTHMS = {1538: "C3", 1539: "C4"}  # supination and pronation; 1542 is rest


def write_run(path, seed, names=NAMES):
    """Four trials of each class that the paper uses, and one of each other. It ends in NaNs."""
    rng = np.random.default_rng(seed)
    codes = rng.permutation([1538, 1539, 1542] * 4 + [1536, 1537, 1540, 1541])
    n, seconds = len(NAMES), 4 * len(codes) + 3
    signals = 10 * rng.standard_normal((n, seconds * RATE_HZ), dtype=np.float32)
    cues = RATE_HZ * (2 + 4 * np.arange(len(codes)))
    rhythm = 15 * np.sin(2 * np.pi * 12 * np.arange(3 * RATE_HZ) / RATE_HZ)
    for cue, code in zip(cues, codes, strict=True):
        if code in RHYTHMS:
            signals[NAMES.index(RHYTHMS[code]), cue : cue + len(rhythm)] += rhythm
    signals[:, -100:] = np.nan

    head = bytearray(256 * (n + 1))
    head[:8] = b"GDF 2.20"
    struct.pack_into("<H", head, 184, n + 1)
    struct.pack_into("<qIIH", head, 236, seconds, 1, 1, n)
    columns = [(0, "S16", names), (96, "S6", ["uV"] * 64 + [""] * 32)]
    columns += [
        (at, "<f8", [end] * n) for at, end in {104: -1e3, 112: 1e3, 120: -1e3, 128: 1e3}.items()
    ]
    columns += [(216, "<u4", [RATE_HZ] * n), (220, "<u4", [16] * n)]
    for start, dtype, values in columns:
        data = np.array(values, dtype).tobytes()
        head[256 + start * n : 256 + start * n + len(data)] = data
    body = signals.reshape(n, seconds, -1).swapaxes(0, 1).astype("<f4").tobytes()
    table = b"\1" + len(codes).to_bytes(3, "little") + struct.pack("<f", RATE_HZ)
    path.write_bytes(
        head + body + table + (cues + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes()
    )
    return path
