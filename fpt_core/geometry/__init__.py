"""From points to a surface: cleaning, neighbourhoods, triangles, charts and stencils."""
