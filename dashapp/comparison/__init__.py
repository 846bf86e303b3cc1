"""Several runs side by side: choosing them, their table and their figures."""
