"""Nodes, their neighbours and their triangles, with finite elements on those."""
