"""The cards of a result page. A new one is a module with a `VIEW`, and a line in `registry.VIEWS`."""
