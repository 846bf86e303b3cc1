"""The cards of a result page. A new one is a `View` in a module, and a line in `registry.TABS`."""
