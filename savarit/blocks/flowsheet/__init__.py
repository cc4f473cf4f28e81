"""The start and the optimisation of a whole model that holds our blocks."""
