"""Writing, reading, seeking in and recovering the blocks of a frame, on any number of threads."""
