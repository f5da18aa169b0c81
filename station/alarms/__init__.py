"""Alarms after ISA-18.2, and who is told of them. Nothing here acts on the plant."""
