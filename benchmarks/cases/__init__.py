"""Earthquakes on buildings that OpenSees simulates, with true drifts, and the scoring of estimators on them."""
