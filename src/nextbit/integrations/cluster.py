"""The .nxb format in every process of a Dask cluster."""

from typing import Any

from nextbit.integrations.fsspec import register_fsspec


def register_dask(client: Any) -> Any:
    """Call `register_fsspec` here, on the scheduler, and on all present and future workers.

    `client` is a distributed.Client. If it is asynchronous, await the result.
    """
    if not hasattr(client, "run_on_scheduler"):
        raise TypeError(f"client must be a distributed.Client, not {type(client).__name__!r}")
    register_fsspec()

    async def register() -> None:
        await client.run_on_scheduler(register_fsspec)  # it unpickles the open files of a graph
        await client.register_worker_callbacks(register_fsspec)

    return client.sync(register)
