"""From users' files and tables to `Data`, in three steps: `formats`, `layout` and `meaning`."""
