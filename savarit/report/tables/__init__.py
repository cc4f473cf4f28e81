"""The tables of each study, in a module of its name. See ``savarit.report.contents``."""
