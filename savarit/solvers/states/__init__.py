"""The several steady states of one column, and which of them are stable."""
