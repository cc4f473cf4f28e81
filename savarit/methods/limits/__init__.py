"""The two limits of a separation: infinitely many stages, and total reflux."""
