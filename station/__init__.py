"""The program on the control PC."""
