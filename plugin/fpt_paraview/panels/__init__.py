"""Declaring properties, and ParaView's panels for them."""
