"""The nxb command. It must start quickly, so it loads only what the work in hand needs."""

from nextbit.cli.nxb.command import cat, main

__all__ = ["cat", "main"]
