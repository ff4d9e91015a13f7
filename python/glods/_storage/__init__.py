"""The log of evaluations: its formats, its file, and replaying it."""
