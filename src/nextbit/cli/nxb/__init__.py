"""The nxb command. It must start quickly, so it loads only what the work in hand needs."""

from nextbit.cli.nxb.command import main

__all__ = ["main"]
