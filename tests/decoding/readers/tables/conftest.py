import pytest

from decoding.readers import read
from tests.decoding.readers.writers import table_text, write_text


@pytest.fixture
def opened(tmp_path):
    def write_and_read(table, **options):
        text = table if isinstance(table, str) else table_text(table)
        return read(write_text(tmp_path / "a.csv", text), **options)

    return write_and_read
