import pytest
import surroundings
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    # pytest's usual capture has replaced standard input already, and a debugger needs it.
    options = config.option
    surroundings.settle(keep_stdin=options.capture == "fd" or options.usepdb or options.trace)


def pytest_make_parametrize_id(val, argname):
    # Packed bytes may hold the time of day, and every worker must name its tests alike.
    return argname if isinstance(val, bytes) else None


# Not for the session: its threads would allocate inside the tests that measure memory.
@pytest.fixture(scope="module")
def cluster():
    """Two Dask worker processes. Even without a dashboard there are status pages: on loopback."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
    ) as running:
        yield running
