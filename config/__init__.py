"""The plant file, and the example plants."""
