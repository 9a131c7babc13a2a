"""The paper's method: a polynomial chart and a stencil at each node."""
