"""Models of a building: its forces and parameters, and no filter."""
