"""Fenske-Underwood-Gilliland and Kremser."""
