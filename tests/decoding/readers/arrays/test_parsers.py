"""Bombs, damage, and agreement with SciPy on files that MATLAB itself wrote."""

import contextlib
import io
import os
import random
import struct
import tempfile
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from common.errors import InputError
from decoding.readers import read
from decoding.readers.arrays import matlab5
from decoding.readers.arrays.stored import OnDisk, Unread, whole
from tests.decoding.readers.arrays.writers import NAMES, WRITERS, bnci_run, cells, noise
from tests.decoding.readers.fuzz import open_and_use

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "60"))
SMALL = {"X": noise(4, 3, 20), "y": np.array([1, 2, 2, 1]), "fs": 100.0, "names": cells(*NAMES)}
RUNS = {"data": cells(*(bnci_run(noise(3, 50), [5, 25], [1, 2], [0, 1]) for _ in range(2)))}


def assert_same(ours, theirs):
    if isinstance(ours, np.ndarray | OnDisk):
        np.testing.assert_array_equal(whole(ours), theirs)
    elif isinstance(ours, str):
        assert [ours] == theirs.tolist()
    elif isinstance(ours, dict):
        record = theirs.ravel()[0] if isinstance(theirs, np.ndarray) else theirs
        for name, value in ours.items():
            assert_same(value, record[name])
    elif isinstance(ours, list):
        for one, other in zip(ours, theirs.ravel(order="F"), strict=True):
            assert_same(one, np.array([other]) if isinstance(other, str) else other)
    else:
        assert isinstance(ours, Unread) or not theirs.size


def test_matlabs_own_files_are_read_as_scipy_reads_them():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    paths = [path for path in folder.glob("test*_[5-7].*.mat") if "hdf5" not in path.name]
    assert len(paths) > 50
    for path in paths:
        theirs = scipy.io.loadmat(path)
        ours = matlab5.load(path)
        assert set(ours) == {name for name in theirs if not name.startswith("__")}
        for name, value in ours.items():
            assert_same(value, theirs[name])


def bomb_npz(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("X.npy", bytes(1000))
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\1\2") + 24, 2**31)
    path.write_bytes(data)


def bomb_mat5(path):
    packed = zlib.compress(struct.pack("<II", 14, 2**31) + bytes(10**5))
    head = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    path.write_bytes(head + struct.pack("<II", 15, len(packed)) + packed)


def bomb_mat73(path):
    with h5py.File(WRITERS["7.3"](path, {"fs": 100.0}), "r+") as file:
        file.create_dataset("X", (2**26, 8), "f8", compression="gzip")


@pytest.mark.parametrize("write", [bomb_npz, bomb_mat5, bomb_mat73])
def test_a_bomb_is_refused_before_anything_is_unpacked(tmp_path, monkeypatch, write):
    write(tmp_path / "a")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "nowhere"))
    with pytest.raises(InputError, match="over the limit of 100 times"):
        read(tmp_path / "a")


def test_a_header_cannot_claim_more_than_its_file_holds(tmp_path):
    np.save(file := io.BytesIO(), SMALL["X"])
    (tmp_path / "a").write_bytes(
        file.getvalue().replace(b"(4, 3, 20), }     ", b"(4, 3, 2000000), }")
    )
    with pytest.raises(InputError, match="not the 4 × 3 × 2,000,000"):
        read(tmp_path / "a", rate_hz=100)


def test_references_that_go_round_or_fan_out_end(tmp_path):
    with h5py.File(WRITERS["7.3"](tmp_path / "a", SMALL), "r+") as file:
        circle = file.create_dataset("circle", (50,), h5py.ref_dtype)
        circle[:] = [circle.ref] * 50
    assert read(tmp_path / "a").n_samples == 80


@pytest.mark.parametrize("way", ["5", "npz"])
def test_damage_to_compressed_data_is_never_read_as_samples(tmp_path, way):
    path = WRITERS[way](tmp_path / "a", SMALL)
    data, right, chance = path.read_bytes(), read(path).read(), random.Random(0)
    for _ in range(ROUNDS):
        changed = bytearray(data)
        changed[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        path.write_bytes(changed)
        with contextlib.suppress(InputError):
            np.testing.assert_array_equal(read(path, unit="uV").read(), right)


def test_a_compressed_array_must_end_with_its_sum_or_a_flush(tmp_path):
    plain = WRITERS["5-plain"](tmp_path / "a", {"X": SMALL["X"]}).read_bytes()

    def packed(ending):
        packer = zlib.compressobj()
        data = packer.compress(plain[128:]) + ending(packer)
        (tmp_path / "a").write_bytes(plain[:128] + struct.pack("<II", 15, len(data)) + data)
        return read(tmp_path / "a", rate_hz=100)

    assert packed(lambda packer: packer.flush(zlib.Z_SYNC_FLUSH)).n_samples == 80
    with pytest.raises(InputError, match="does not end"):
        packed(lambda packer: packer.flush()[:-4])


def write_npy(path, variables):
    np.save(file := io.BytesIO(), variables["X"])
    path.write_bytes(file.getvalue())
    return path


@pytest.mark.parametrize(
    ("write", "variables"),
    [
        (WRITERS["5-plain"], SMALL),
        (WRITERS["5-plain"], RUNS),
        (WRITERS["npz"], SMALL),
        (write_npy, SMALL),
    ],
)
def test_damage_gives_a_usable_recording_or_a_message(tmp_path, write, variables):
    path = write(tmp_path / "a", variables)
    data, chance = path.read_bytes(), random.Random(0)
    for _ in range(ROUNDS):
        changed = bytearray(data)
        for _ in range(chance.choice((1, 1, 3))):
            end = chance.choice((200, len(data), len(data)))
            changed[chance.randrange(end)] = chance.choice((0, 1, 2, 255, chance.randrange(256)))
        path.write_bytes(changed)
        open_and_use(path)


@pytest.mark.parametrize("way", ["5", "npz"])
def test_any_mixture_of_variables_gives_a_recording_or_a_message(tmp_path, way):
    chance = random.Random(0)
    names = "X y fs t times events stims pos trial labels classes artifacts names tmin X_test"
    names += " left right"
    lengths = (0, 1, 1, 2, 3, 3, 20, 20, 40)

    def value(depth=0):
        shape = [chance.choice(lengths) for _ in range(chance.choice((0, 1, 1, 2, 2, 3, 4)))]
        kind = chance.randrange(8 if way == "5" and not depth else 6)
        if kind >= 6:
            return cells(*(value(1) for _ in range(chance.choice((1, 2, 3)))))
        if kind == 5:
            return np.array(
                [chance.choice([*NAMES, "left", ""]) for _ in range(chance.choice(lengths))], str
            )
        numbers = noise(*shape)
        counted = np.arange(numbers.size).reshape(shape)
        return [
            numbers,
            counted,
            counted % 2 == 0,
            counted / 100 - 0.1,
            np.where(numbers > 0, 1, np.nan),
        ][kind]

    for _ in range(ROUNDS):
        variables = {name: value() for name in chance.sample(names.split(), 5)}
        variables |= chance.choice(
            [{}, {"X": noise(3, 20)}, {"X": noise(2, 3, 20)}, {"X": noise(40, 3)}]
        )
        path = WRITERS[way](tmp_path / "a", variables | {"srate": 100})
        open_and_use(path)
        roles = chance.sample(["samples", "labels", "onsets", "rate", "names"], 2)
        with contextlib.suppress(InputError):
            read(
                path, unit="uV", variables={role: chance.choice([*variables]) for role in roles}
            ).read()
