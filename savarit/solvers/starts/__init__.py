"""From no guess to a steady state."""
