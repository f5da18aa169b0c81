"""Plays the plant: oil, steel, actuators, sensors, cabinet 1 and their faults."""
