"""What is asked of the equations: one file for each kind of result."""
