"""A batch still: its equations at an instant, the steps between instants, and its results."""
