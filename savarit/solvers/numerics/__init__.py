"""The compiled equations and the methods that solve them. Nothing here knows of columns."""
