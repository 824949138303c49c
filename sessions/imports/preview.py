"""What a user needs to see to confirm how a table is read."""

from pathlib import Path
from typing import Any

from decoding.readers import Question, read
from decoding.readers.contents import Options
from decoding.readers.tables.opening import open_table
from decoding.recording import Recording

SHOWN_ROWS, LONGEST_CELL = 8, 40
STAND_IN_RATE_HZ = 250


def best_reading(path: Path, **options: Any) -> tuple[Recording, bool]:
    """The recording, and whether its rate is known. Without one it serves only as a preview."""
    try:
        return read(path, guess=True, **options), True
    except Question as question:
        if question.option != "rate_hz":
            raise
    options["rate_hz"] = STAND_IN_RATE_HZ
    return read(path, guess=True, **options), False


def table_preview(
    path: Path, recording: Recording, has_rate: bool, **options: Any
) -> dict[str, Any]:
    """`options` are those with which it was read."""
    chosen = Options(
        guess=True, variables=options.get("variables") or {}, cache=options.get("cache")
    )
    layout, names = open_table(path, chosen)[1], list(recording.source.columns)
    eeg = recording.original_names[: len(recording.eeg_channels)]
    roles = dict.fromkeys(recording.original_names, "other") | dict.fromkeys(eeg, "eeg")
    return {
        "columns": names,
        "roles": [roles.get(name, "unused") for name in names],
        "rows": [
            [cell[:LONGEST_CELL] for cell in (row + [""] * len(names))[: len(names)]]
            for row in layout.sample[:SHOWN_ROWS]
        ],
        "n_rows": recording.n_samples,
        "rate_hz": recording.rate_hz if has_rate else None,
        "unit": recording.source.unit,
        "unit_in_doubt": recording.source.unit_in_doubt,
        "event_columns": list(recording.source.event_columns),
    }
