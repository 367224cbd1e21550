"""Files, from and to plain data."""
