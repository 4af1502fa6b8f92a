"""Store a Dask array to Zarr with the nextbit codec, on a cluster of worker processes.

    python examples/dask_zarr.py field.zarr

Nothing here imports nextbit. The array's metadata names the codec, and Zarr finds it through its
entry point wherever it is installed. On a real cluster, give Client the scheduler's address.
"""

import argparse

import dask.array as da
import numpy as np
import zarr
from dask.distributed import Client, LocalCluster


def height(rows, columns):
    """A smooth field, to one decimal as an instrument would give it."""
    return np.round(100 * np.sin(rows / 50) * np.cos(columns / 70), 1).astype("float32")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("store", nargs="?", default="field.zarr", help="a new folder for the array")
    parser.add_argument("--side", type=int, default=1024, help="rows and columns (default 1024)")
    arguments = parser.parse_args()
    shape, chunks = (arguments.side,) * 2, (arguments.side // 4,) * 2

    field = da.fromfunction(height, shape=shape, chunks=chunks, dtype="float32")
    target = zarr.create_array(
        arguments.store,
        shape=shape,
        chunks=chunks,
        dtype=field.dtype,
        compressors={"name": "nextbit", "configuration": {"level": 3}},
    )

    # The scheduler serves status pages even without a dashboard, so they get a loopback port too.
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster):
        # Each task writes whole chunks of the target, so they need no lock.
        da.store(field, target, lock=False)
        if not (da.from_zarr(arguments.store) == field).all().compute():
            raise SystemExit("the array that was read back differs")

    print(f"{field.nbytes:,} bytes stored in {target.nbytes_stored():,}, and read back unchanged")


if __name__ == "__main__":
    main()
