"""``SolverFactory("savarit")``: IPOPT for any smooth Pyomo model."""
