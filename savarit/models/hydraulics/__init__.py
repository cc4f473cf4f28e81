"""Correlations for trays and packings, for numbers and CasADi expressions alike. All in SI."""
