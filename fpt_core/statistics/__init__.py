"""What is asked of the equations: times, their errors, survival, and paths to compare with."""
