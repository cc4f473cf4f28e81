"""Several columns that split one feed: simple sequences and thermally coupled arrangements."""
