"""Rules stated once, and the Pyomo expressions that they are written in."""
