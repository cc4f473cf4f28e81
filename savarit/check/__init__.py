"""The independent check of an answer. Nothing here uses the equations in ``models``."""
