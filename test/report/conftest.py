import pytest
from browser import chromium


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """One for all the pages of a module, since it takes seconds to start."""
    with chromium(tmp_path_factory.mktemp("profile")) as driver:
        yield driver
