"""From a model to links. Nothing else changes them."""
