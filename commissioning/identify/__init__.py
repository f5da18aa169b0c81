"""Finds how a field answers its flow and the sun, from a log."""
