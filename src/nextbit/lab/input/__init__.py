"""From users' files and tables to outcomes and contexts."""
