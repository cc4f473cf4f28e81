"""Integrates a batch recipe, and finds its best policy."""
