"""Step tests, and the settings that follow from them."""
