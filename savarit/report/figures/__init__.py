"""The figures of each study, in a module of its name, and the drawings that they share."""
