"""Fuzz what a whole study brings: `python -m tests.decoding.readers.fuzz_sets KIND [flags]`.

KIND is `zip`, or a BIDS side file such as `events.tsv`. See fuzz.py.
"""

import contextlib
import io
import os
import shutil
import sys
import tempfile
import zipfile
from importlib import import_module
from pathlib import Path

from common.errors import InputError
from tests.decoding.readers.fuzz import open_and_use

SIDE_FILES = {
    "events.tsv": b"onset\tduration\ttrial_type\tvalue\tsample\tclass\n1\tn/a\ta\t1\t250\tleft\n"
    b"2.5\t1\tBAD_x\t2\t625\tn/a\n",
    "channels.tsv": b"name\ttype\tunits\tstatus\nC3\tEEG\tuV\tbad\nCz\tTRIG\tn/a\tgood\n",
    "eeg.json": b'{"SamplingFrequency": 250.0, "RecordingDuration": 4, "Simulated": true}',
}


def small_zip():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("a/b.edf", b"0" * 40, zipfile.ZIP_DEFLATED)
        with archive.open("é.csv", "w", force_zip64=True) as file:
            file.write(b"1,2")
    return data.getvalue()


def unpack_and_check(path):
    from sessions.imports.batches import archives

    folder = path.parent / "out"
    with contextlib.suppress(InputError):
        archives.unpack(path, archives.members_of(path) or {}, folder, lambda n_bytes: None)
    shutil.rmtree(folder, ignore_errors=True)
    assert list(path.parent.iterdir()) == [path]


def main(kind, *flags):
    import atheris

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "tests.settings")
    with atheris.instrument_imports(include=["decoding", "sessions"]):
        import_module(
            "sessions.imports.batches.archives" if kind == "zip" else "decoding.readers.files.bids"
        )
    from tests.decoding.readers import writers

    with tempfile.TemporaryDirectory() as corpus, tempfile.TemporaryDirectory() as scratch:
        Path(corpus, "seed").write_bytes(small_zip() if kind == "zip" else SIDE_FILES[kind])
        path = Path(scratch, f"sub-1_{kind}")
        if kind != "zip":
            edf = writers.write_edf(path.with_name("sub-1_eeg.edf"), writers.sines())

        def run(data):
            path.write_bytes(data)
            unpack_and_check(path) if kind == "zip" else open_and_use(edf)

        atheris.Setup([sys.argv[0], corpus, "-timeout=20", *flags], run)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
