"""Each layout that agencies and vendors publish gives the series that was put into it."""

import pytest

from simlab.readers import select
from tests.readers.downloads import DOWNLOADS, Y


@pytest.mark.parametrize("source", DOWNLOADS)
def test_a_download_gives_its_series(read, source):
    download = DOWNLOADS[source]
    file = read(download.text, **download.options)
    for name in download.names:
        series = select(file, [name]).frame.iloc[:, 0]
        assert series.tolist() == Y
        assert series.index.equals(download.index)
