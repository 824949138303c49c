import pytest
from hypothesis import given
from hypothesis import strategies as st

from sessions.storage.files import safe_name


@pytest.mark.parametrize(
    ("name", "kept_as"),
    [
        ("S007 R04 (2).edf", "S007 R04 (2).edf"),
        ("größe.vhdr", "größe.vhdr"),
        ("../../secret_key", "secret_key"),
        ("C:\\data\\a.edf", "a.edf"),
        ("run 10:30?.edf", "run 10_30_.edf"),
        ("NUL.edf", "_NUL.edf"),
        ("..", "file"),
    ],
)
def test_names_are_kept_as_far_as_every_system_allows(name, kept_as):
    assert safe_name(name) == kept_as


@given(st.text(max_size=300))
def test_any_name_becomes_one_short_path_part(name):
    kept = safe_name(name)
    assert kept.strip(".") and len(kept.encode()) < 200
    assert not set(kept) & set('/\\:\0"')
