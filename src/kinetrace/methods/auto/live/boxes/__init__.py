"""Boxes without delay: small networks choose the links, and which tracks to show."""
