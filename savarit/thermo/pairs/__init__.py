"""The binary parameters of every pair, and where they came from."""
