"""The equations of stages, and of the net flows between them."""
