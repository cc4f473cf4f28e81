"""Ponchon-Savarit stepping, as far as a column's start needs it.

Reyes-Labarta, "Extension of the Ponchon and Savarit method for designing ternary rectification
columns", with the feed region of Ledanois and Olivera-Fuentes (1984).
"""
