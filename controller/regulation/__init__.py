"""Regulate: from a mode and what is seen to the commands that we would like."""
