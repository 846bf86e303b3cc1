"""One module a page. Each has `register(app, runs)`, and a line in `dashapp.app.PAGES`."""
