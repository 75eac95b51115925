"""What simlab ships: every experiment can be built."""

from pathlib import Path

import pytest

from simlab.studies.building import build_study
from simlab.studies.config.request import make_request

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("experiments/*.yaml")))
def test_an_experiment_has_a_title_and_valid_cells(name):
    request = make_request(name)
    assert request.search.read(request.file)["title"]
    assert request.is_empirical or build_study(request).designs
