"""Which rows to trust, and how far to trust their answer."""
