"""Errors for stored data that cannot be read. Bad arguments raise ValueError or TypeError."""


class NextbitError(Exception):
    """Stored data is damaged, foreign, or asks for more than a limit allows."""


class TruncatedError(NextbitError, EOFError):
    """Stored data ends before it should."""


class MismatchError(NextbitError, ValueError):
    """Stored data needs another model or other contexts than the caller gave."""
