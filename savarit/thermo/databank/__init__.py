"""The pure compounds that Savarit knows: their names, and their data."""
