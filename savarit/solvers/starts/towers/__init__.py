"""The start of a tower: a column with side strippers, pumparounds or free water."""
