"""One call teaches the format to a cluster whose processes share nothing."""

from pathlib import Path

import pytest
from separate_cluster import SeparateCluster

import nextbit as nb
from nextbit import integrations

pytest.importorskip("distributed")
bag = pytest.importorskip("dask.bag")


def test_the_scheduler_and_early_and_late_workers_read_and_write(tmp_path):
    source = tmp_path / "lines.nxb"
    source.write_bytes(nb.compress(b"one\ntwo\n"))
    with SeparateCluster(tmp_path) as cluster:
        early = cluster.add_worker()
        integrations.register_dask(cluster.client)
        for worker in early, cluster.add_worker():
            lines = bag.read_text(str(source)).map(str.strip).map(str.upper)
            writes = lines.to_textfiles(str(tmp_path / f"{worker}-*.nxb"), compute=False)
            cluster.client.compute(writes, workers=worker)[0].result(timeout=60)
            assert nb.decompress(Path(tmp_path, f"{worker}-0.nxb").read_bytes()).split() == [
                b"ONE",
                b"TWO",
            ]


def test_a_cluster_is_no_client():
    with pytest.raises(TypeError, match="Client"):
        integrations.register_dask("tcp://127.0.0.1:8786")
