"""Synthetic records with known truth."""
