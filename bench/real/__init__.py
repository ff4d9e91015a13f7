"""Problems that other people posed, and applied models. Run `python -m bench.real --help`."""
