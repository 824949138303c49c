"""The largest recording that is opened. Each limit is checked before its memory is taken."""

from common.errors import InputError

MAX_FILE_BYTES = 64 * 2**30
MAX_VALUES = 2**35  # channels × samples: as many as the largest file holds at 16 bits
MAX_CHANNELS = 2048
MIN_RATE_HZ, MAX_RATE_HZ = 0.01, 200_000
MAX_EVENTS = 1_000_000
MAX_STREAMS = 256
MAX_HEADER_BYTES = 64 * 2**20  # of a header, a marker file or any other part that is read whole
# EEG packs to a half or a tenth. Only a small file may be one of mostly flat signals.
MOST_RATIO, ANY_RATIO_BYTES = 100, 2**28
MAX_VARIABLES, MAX_NESTED, MAX_DEPTH = 5000, 8 * MAX_EVENTS, 8  # in a file of arrays


def check_file_size(n_bytes: int, what: str = "The file holds") -> None:
    if n_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{what} {n_bytes / 2**30:,.0f} GB, over the limit of {MAX_FILE_BYTES // 2**30} GB. "
            "Export the recording again, in shorter parts."
        )


def check_channels(count: int) -> None:
    if not 1 <= count <= MAX_CHANNELS:
        raise InputError(
            f"The file claims {count:,} channels; from 1 to {MAX_CHANNELS:,} can be read. "
            "Export it again with the channels that you need."
        )


def check_values(n_channels: int, n_samples: int) -> None:
    if n_channels * n_samples > MAX_VALUES:
        raise InputError(
            f"The file claims {n_samples:,} samples of {n_channels:,} channels, over the limit of "
            f"{MAX_VALUES:,} values. Export the recording again, in shorter parts."
        )


def check_rate(rate_hz: float, cure: str = "Export the recording again.") -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"A sampling rate of {rate_hz:g} Hz is not between {MIN_RATE_HZ} and "
            f"{MAX_RATE_HZ:,} Hz. {cure}"
        )


def check_events(count: int) -> None:
    if count > MAX_EVENTS:
        raise InputError(
            f"The file has more than the limit of {MAX_EVENTS:,} events. "
            "Export it again with the events that you need."
        )


def check_streams(count: int) -> None:
    if count > MAX_STREAMS:
        raise InputError(
            f"The file has more than the limit of {MAX_STREAMS} streams. "
            "Record again with the streams that you need."
        )


def check_header_size(n_bytes: int) -> None:
    if n_bytes > MAX_HEADER_BYTES:
        raise InputError(
            f"A header or list of markers takes {n_bytes / 2**20:,.0f} MB, over the limit of "
            f"{MAX_HEADER_BYTES // 2**20} MB. Export the recording again."
        )


def check_unpacked(
    n_bytes: int, packed_bytes: int, cure: str = "save it again without compression"
) -> None:
    if n_bytes > max(ANY_RATIO_BYTES, MOST_RATIO * packed_bytes):
        raise InputError(
            f"It unpacks to {n_bytes / 2**20:,.0f} MB, {n_bytes // packed_bytes:,} times its size "
            f"and over the limit of {MOST_RATIO} times. If it does hold recordings, {cure}."
        )


def check_variables(count: int, most: int = MAX_VARIABLES) -> None:
    if count > most:
        raise InputError(
            f"The file has more than the limit of {most:,} variables, fields or cells. "
            "Save it again with those that you need."
        )
