"""What the station has seen and done, in SQLite."""
