"""The nextbit and nxb commands."""
