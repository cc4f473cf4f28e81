"""Results as objects, tables, figures and pages."""
