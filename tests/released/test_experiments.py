"""Every experiment of a release gives the numbers that it gave then."""

import pytest

from tests.released import experiments
from tests.released.snapshots import assert_matches, recording


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("name", experiments.SIMULATED | experiments.SECOND_SIMULATED)
def test_a_simulation_has_the_same_numbers_and_shard_keys(name, tmp_path):
    recorded = recording("simulated") | recording("second_simulated")
    assert_matches(experiments.simulated(name, tmp_path / name), recorded[name])


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", experiments.EMPIRICAL)
def test_both_readings_on_invented_data(name):
    assert_matches(experiments.on_invented_data(name), recording("invented_data")[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", experiments.EMPIRICAL)
def test_the_figures_from_the_public_files(name, public_data):
    assert_matches(experiments.on_public_data(name, public_data), recording("public_data")[name])
