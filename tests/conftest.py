import ferries
import pytest
from support import connect


@pytest.fixture
def con():
    with connect() as connection:
        yield connection


@pytest.fixture(params=["native", "sql"])
def engine(request):
    return f"engine := '{request.param}'"


@pytest.fixture
def ferry(con):
    ferries.load(con)
    return con
