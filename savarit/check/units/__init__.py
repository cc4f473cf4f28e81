"""The check of each further kind of unit, under the name that it has in ``models/units``."""
