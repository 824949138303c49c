import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import InputError
from sessions.storage.pieces import append_piece

WHOLE = bytes(range(200))


@given(st.lists(st.tuples(st.integers(0, 199), st.integers(1, 80)), max_size=8))
def test_lost_repeated_and_reordered_pieces_still_make_the_file(strays):
    with tempfile.TemporaryDirectory() as folder:
        path, held = Path(folder, "new", "file"), 0
        for offset, size in strays:
            held = append_piece(path, offset, WHOLE[offset : offset + size])
        assert append_piece(path, held, WHOLE[held:]) == len(WHOLE)
        assert path.read_bytes() == WHOLE


def test_a_piece_that_would_leave_a_hole_is_answered_with_where_to_resume(tmp_path):
    append_piece(tmp_path / "file", 0, b"abc")
    assert append_piece(tmp_path / "file", 6, b"ghi") == 3


def test_a_piece_that_cannot_be_written_says_why(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="could not write"):
        append_piece(tmp_path / "file" / "inside", 0, b"abc")
    with pytest.raises(InputError, match="Start at 0"):
        append_piece(tmp_path / "file", -1, b"abc")
