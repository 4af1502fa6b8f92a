"""Step 3: say what the cells mean. Each choice is made for a whole column."""
