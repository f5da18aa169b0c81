"""Feeds damaged files to each reader."""
