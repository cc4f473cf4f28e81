"""Between Pyomo, CasADi and IPOPT."""
