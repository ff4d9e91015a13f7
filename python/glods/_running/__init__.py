"""An engine with its log, its callback and its progress."""
