import pytest

from benchmarks.cluster import local_cluster


@pytest.fixture(scope="session")
def cluster():
    with local_cluster() as session:
        yield session


@pytest.fixture
def spark(cluster):
    yield cluster
    cluster.conf.unset("spark.sql.session.timeZone")
