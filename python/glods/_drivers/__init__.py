"""The ways to evaluate the objective. The library and the command line share them."""
