"""Proves and tunes a plant, through a live station or against the simulator.

The modules here read, plan and run the guided procedures of `library/` and `shared/`, and keep their record.
`identify` finds a field's response from a log, and `tuning` runs step tests and proposes settings from it.
"""
