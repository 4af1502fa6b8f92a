"""The encoder's choices. No decoder runs them, so they may change in any release.

A poor choice costs size and never data. Choices must still be the same on every machine, so they
use integers or + - * /, and neither the platform's mathematics nor another library's output.
"""
