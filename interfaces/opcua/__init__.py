"""OPC UA, as client and as server. Importing asyncua is slow, so `address` does without it."""
