"""What a run means: the gain and its uncertainty, useful columns, rates, changes, surprises."""
