"""Cuts content into blocks, codes them as the planner chose, and packs them into a frame."""
