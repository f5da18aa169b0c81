"""Reads users' files as people save them."""
