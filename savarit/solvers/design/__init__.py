"""The choice of stages and operation together."""
