"""From the input's arrays to the surface as the equations see it."""
