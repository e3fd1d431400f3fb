import pytest


@pytest.fixture(autouse=True)
def sparing(shared_fits):
    """No test here is about the fit itself."""
