"""What people see: the terminal, the charts and the report."""
