"""The parts of the independent check. Nothing here uses the equations in ``models``."""
