"""Keeps what is written to a file through interrupts, exits, forks and crashes."""
