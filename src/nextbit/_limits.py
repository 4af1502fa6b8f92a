"""What untrusted input may ask for, unless the caller says otherwise."""

MEMORY_LIMIT = 4 << 30  # bytes of working state; callers raise it with memory_limit=
OUTPUT_LIMIT = 16 << 30  # bytes that one call may return; callers raise it with output_limit=
SPEC_LIMIT = 4 << 20  # characters in a model's spec; callers raise it with spec_limit=
NESTING_LIMIT = 32  # brackets open at once in a spec; callers raise it with nesting_limit=
