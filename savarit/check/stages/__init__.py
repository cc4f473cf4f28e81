"""The check of each further kind of stage, under the name that it has in ``models/stages``."""
