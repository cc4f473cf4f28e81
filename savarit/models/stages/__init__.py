"""Kinds of stage, and the stack that they act on. A case's ``[NAME]`` calls for the file NAME."""
