"""What users ask for, one study a module."""
