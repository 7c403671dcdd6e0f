import pytest

from planning import Study, plan


@pytest.fixture(scope="session")
def village():
    return plan(Study(radius_km=0.8, years=2, start_year=2030, effort=0.05))
