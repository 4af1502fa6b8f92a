"""Step 2: find the header, the named columns, and the rows that are events."""
