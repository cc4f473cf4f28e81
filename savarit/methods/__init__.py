"""Methods that stand on a solved column or beside it: stepping, shortcuts, limits, derivatives."""
