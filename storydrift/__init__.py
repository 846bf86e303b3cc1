"""Story drifts, stiffness loss and reliability from a few floors' accelerometer records."""
