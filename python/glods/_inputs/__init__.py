"""Reads and checks what users give: variables, constraints, options and values."""
