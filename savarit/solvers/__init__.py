"""Starts, Newton, IPOPT, the search over whole stages and the independent check."""
