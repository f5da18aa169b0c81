"""Supervisory control for the balance of plant of solar process-heat plants."""
