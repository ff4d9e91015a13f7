"""The scores that CI holds."""
