"""The type of arrays, and the wording of errors."""
