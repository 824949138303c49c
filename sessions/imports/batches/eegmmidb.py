"""PhysioNet's EEG Motor Movement/Imagery set, through MNE's fetcher, which checks each file."""

from pathlib import Path

from django.conf import settings

from common.errors import InputError

RUN_BYTES = 2_600_000


def path_of(subject: int, run: int) -> str:
    return f"S{subject:03}/S{subject:03}R{run:02}.edf"


def fetch(subject: int, run: int, folder: Path) -> Path:
    from mne.datasets import eegbci
    from requests import RequestException

    url, name = settings.EEGMMIDB_URL, path_of(subject, run)
    if not url.rstrip("/").endswith("files/eegmmidb/1.0.0"):
        raise InputError(
            "The server has no usable address for EEGMMIDB. "
            "BCIWEB_EEGMMIDB_URL must end in files/eegmmidb/1.0.0/."
        )
    try:
        (path,) = eegbci.load_data(
            subject, run, path=folder, update_path=False, base_url=url, verbose="error"
        )
    except RequestException as fault:
        status = getattr(fault.response, "status_code", None)
        cause = f"it answered {status}" if status else "it could not be reached"
        raise InputError(
            f"{name} could not be downloaded from {url}: {cause}. Check the server's internet "
            "connection and retry; or download the files elsewhere, and drop their folder here."
        ) from None
    except ValueError:
        raise InputError(
            f"What {url} sent as {name} does not have that file's checksum, and was not kept. "
            "Retry; a proxy or a sign-in page may be in the way."
        ) from None
    return Path(path)
