"""Saves what can be had of a damaged stream."""
