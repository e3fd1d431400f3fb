import pytest


@pytest.fixture(autouse=True)
def sparing(one_process, shared_fits):
    """No test here is about processes or the fit itself."""
