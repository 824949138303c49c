"""Tables as more programs write them: sines, with events at samples 250 and 750."""

import io

import numpy as np
import openpyxl

from decoding.boards import boards
from tests.decoding.readers import writers as w
from tests.decoding.readers.samples import CODES, MUSE, SECONDS, N

INSIGHT = ("AF3", "T7", "Pz", "T8", "AF4")


def numbers_text(rows, separator="\t"):
    text = io.StringIO()
    np.savetxt(text, rows, "%.6f", separator)
    return text.getvalue()


def brainflow_rows(name, rate_hz=None):
    """Samples × BrainFlow's rows, stamped on arrival in bursts of 50."""
    board, samples = boards()[name], np.arange(N)
    rows = np.zeros((N, board.n_rows))
    if name == "synthetic":  # it makes up every sensor
        rows += np.random.default_rng(0).normal(1, 0.05, rows.shape)
    rows[:, [row.index for row in board.electrodes]] = w.sines(len(board.electrodes), SECONDS).T
    places = {row.name: row.index for row in board.rows}
    rows[:, places["Counter"]], rows[:, places["Marker"]] = samples % 256, CODES
    rows[:, board.stamp_row] = 1.7e9 + samples // 50 * 50 / (rate_hz or board.rate_hz)
    rows[:, board.stamp_row] += samples % 50 * 2e-5
    return rows


def mind_monitor(rate_hz=256):
    """Its rows of samples lack the last cell, and each event has a row of its own."""
    bands = [f"{band}_{site}" for band in ("Delta", "Alpha") for site in MUSE]
    names = ["TimeStamp", *bands, *(f"RAW_{site}" for site in MUSE), "AUX_RIGHT", "Elements"]
    lines, notes = [",".join(names)], {250: "/Marker/1", 400: "/muse/elements/blink"}
    for sample, eeg in enumerate(w.sines(4, SECONDS).T):
        minutes, seconds = divmod(sample / rate_hz, 60)
        time = f"2020-01-01 10:{minutes:02.0f}:{seconds:06.3f}"
        if note := (notes | {750: "/Marker/2"}).get(sample):
            lines.append(time + "," * (len(names) - 1) + note)
        lines.append(",".join([time, *["0.5173"] * 8, *(f"{one:.4f}" for one in eeg), "700.1"]))
    return "\n".join(lines) + "\n"


def old_openbci(n_channels=8, n_aux=3, stamped=True):
    lines = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz", "%First Column = SampleIndex"]
    for sample, eeg in enumerate(w.sines(n_channels, SECONDS).T):
        cells = [str(sample % 256), *(f"{one:.2f}" for one in eeg), *["0.016"] * n_aux]
        lines.append(", ".join(cells + [f"10:00:{sample / 250:06.3f}"] * stamped))
    return "\n".join(lines) + "\n"


def old_emotiv():
    labels = f"COUNTER INTERPOLATED {' '.join(INSIGHT)} RAW_CQ GYROX MARKER TIME_STAMP_s CQ_AF3"
    noise, samples = np.random.default_rng(0).integers(8000, 8200, (2, N)), np.arange(N)
    columns = [samples % 129, samples * 0, *w.sines(5, SECONDS), *noise, CODES, samples // 128]
    title = f"title:a, recorded:01.01.20 10.00.00, sampling:128, labels:{labels}, units:emotiv\n"
    return title + numbers_text(np.transpose([*columns, samples * 0 + 4]), ", ")


def rows_of(columns):
    return [list(columns), *zip(*(np.array(one).tolist() for one in columns.values()), strict=True)]


def write_workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path
