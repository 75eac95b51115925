import pytest

from simlab.data.readers.files import read_files
from simlab.data.readers.options import ReadOptions


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read it with the given options."""

    def save_and_read(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_files([path], ReadOptions(**options))[0]

    return save_and_read
