"""Reads a file from any place, and decodes only the blocks that the place depends on."""
