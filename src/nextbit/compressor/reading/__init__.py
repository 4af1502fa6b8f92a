"""Walks the blocks of a stream, and has libnxb decode them, on several threads if asked."""
