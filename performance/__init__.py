"""Judges what a plant did."""
