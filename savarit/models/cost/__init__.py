"""Size, prices and cost, for numbers and Pyomo expressions alike."""
