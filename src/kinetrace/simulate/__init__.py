"""Scenes with known answers."""
