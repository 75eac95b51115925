import os
import signal
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
# A background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
# Text is as wide as in a pipe, whatever the terminal. Readline may set this behind `os.environ`.
os.environ.pop("COLUMNS", None)
os.unsetenv("COLUMNS")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test marked `quick_cases(n)`, n evenly spaced cases are quick, and the others slow."""
    cases_of = defaultdict(list)
    for item in items:
        if marker := item.get_closest_marker("quick_cases"):
            cases_of[item.function, marker.args[0]].append(item)
    for (_, count), cases in cases_of.items():
        quick = {len(cases) * place // count for place in range(count)}
        for place, case in enumerate(cases):
            if place not in quick:
                case.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def own_state_folder(tmp_path_factory):
    """Keep the records of written files out of the developer's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture
def public_data():
    """The folder of third-party data files, which the project may not carry."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party data files are not beside this checkout")
    return folder
