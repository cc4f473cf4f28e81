"""Whether a liquid splits in two, and into what."""
