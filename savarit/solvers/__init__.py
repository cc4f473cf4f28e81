"""Starts, Newton, IPOPT and the search over whole stages."""
