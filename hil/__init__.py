"""Joins a controller to a simulated plant: runs, scenarios, reports and campaigns."""
