"""The parts of a sweep: its grid, the solving of points, the workers and the growing CSV."""
