"""One module for each subcommand, named as it is typed, with a function ``command``.

The function's docstring is its help. A parameter ``shared: Shared`` stands for the case file and
the common flags. Import the study inside the function, so that ``--help`` stays quick.
"""
