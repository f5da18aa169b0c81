"""The signal list, and the links that carry the signals. Nothing here decides anything."""
