"""Running one Apply: from arrays and settings to results."""
