import stat
import struct
import zipfile

import pytest

from common.errors import InputError
from sessions.imports.batches import archives, paths


def packed(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def unpacked(path):
    folder = path.with_name("out")
    archives.unpack(path, archives.members_of(path), folder, lambda n_bytes: None)
    files = filter(lambda file: file.is_file(), folder.rglob("*"))
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def patched(path, offset, layout, value):
    """Change a field of the first entry in the index."""
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, data.index(b"PK\1\2") + offset, value)
    path.write_bytes(data)
    return path


def test_files_are_unpacked_without_clutter_under_names_that_every_system_takes(tmp_path):
    members = {"a\\run 10:30.edf": b"1", "a/": b"", "./NUL.edf": b"2", "a/empty": b""}
    members |= {"__MACOSX/a/._x.edf": b"", "a/.git/x": b"", "a/Thumbs.db": b""}
    found = unpacked(packed(tmp_path / "a.zip", members))
    assert found == {"a/run 10_30.edf": b"1", "_NUL.edf": b"2", "a/empty": b""}


def test_of_a_bids_set_only_the_eeg_and_its_descriptions_are_wanted():
    wanted = ["dataset_description.json", "sub-1/sub-1_sessions.tsv", "sub-1/ses-a/eeg/x_eeg.edf"]
    others = ["derivatives/clean/sub-1/eeg/x_eeg.edf", "sourcedata/x.xdf", "sub-1/anat/t1.nii"]
    assert list(paths.kept_paths(f"set/{name}" for name in wanted + others)) == [
        f"set/{name}" for name in wanted
    ]


@pytest.mark.parametrize("name", ["../x", "a/../../x", "/x", "..\\x", "C:\\x", "C:x", "../a/"])
def test_a_path_outside_the_folder_is_refused_before_anything_is_written(tmp_path, name):
    with pytest.raises(InputError, match=r"a\.zip: The path .* leads outside"):
        unpacked(packed(tmp_path / "a.zip", {"good.edf": b"1", name: b""}))
    assert [file.name for file in tmp_path.iterdir()] == ["a.zip"]


@pytest.mark.parametrize("names", [("a.edf", "A.EDF"), ("a", "a/b"), ("a?", "a*")])
def test_names_that_would_overwrite_each_other_are_refused(tmp_path, names):
    with pytest.raises(InputError, match="Rename one"):
        unpacked(packed(tmp_path / "a.zip", dict.fromkeys(names, b"")))


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ((38, "<I", stat.S_IFLNK << 16), "is a link"),
        ((8, "<H", 1), "needs a password"),
        ((10, "<H", zipfile.ZIP_BZIP2), "other than Deflate"),
        ((24, "<I", 2**31), "unpacks to 2,048 MB, .* over the limit of 100 times"),
        ((24, "<I", 10), "damaged"),
        ((24, "<I", 2**20), "shorter than its index claims"),
        ((42, "<I", 2**31), "damaged"),
    ],
)
def test_a_member_that_is_unsafe_or_lies_leaves_nothing(tmp_path, field, cause):
    path = patched(packed(tmp_path / "a.zip", {"a.edf": bytes(5000)}), *field)
    with pytest.raises(InputError, match=cause):
        unpacked(path)
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (paths, "MOST_FILES", "That is 3 files"),
        (archives, "MOST_UNPACKED_BYTES", "It unpacks to"),
        (archives.limits, "MAX_HEADER_BYTES", "index is too long"),
    ],
)
def test_each_limit_is_checked(tmp_path, monkeypatch, module, limit, cause):
    path = packed(tmp_path / "a.zip", dict.fromkeys("abc", b"1"))
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match=cause):
        archives.members_of(path)


def test_a_cut_archive_says_so_and_a_workbook_is_no_archive(tmp_path):
    path = packed(tmp_path / "a.zip", {"[Content_Types].xml": b"<x/>"})
    assert archives.members_of(path) is None
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged or cut short"):
        archives.members_of(path)
