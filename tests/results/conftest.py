import pytest

from tests.studies.conftest import blank_figures  # noqa: F401


@pytest.fixture(autouse=True)
def sparing(blank_figures, shared_fits):  # noqa: F811
    """The figures have tests of their own, and take seconds."""
