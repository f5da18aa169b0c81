"""Fluids, sun, collectors and heat exchangers: pure functions with units."""
