"""Modbus TCP, as client and as server."""
