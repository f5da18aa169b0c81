"""Campaigns: every fault in every mode, and random pairs of them."""
