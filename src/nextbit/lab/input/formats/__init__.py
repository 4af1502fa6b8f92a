"""Step 1: a library turns the file into columns."""
