"""Guided tests of a plant, against a live station or the simulator."""
