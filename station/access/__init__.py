"""Who may look, and who may command."""
