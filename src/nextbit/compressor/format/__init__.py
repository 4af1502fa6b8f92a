"""FROZEN: what the bytes of a .nxb file mean. Users' files depend on every line of this folder.

Things are only ever added here. docs/formats.md and docs/engine.md are the specification.
"""
