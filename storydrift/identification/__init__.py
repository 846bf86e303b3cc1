"""What the record says about the building and the ground, before any estimator runs."""
