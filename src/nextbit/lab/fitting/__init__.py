"""Running models over data: the field, the search, scoring and executors."""
