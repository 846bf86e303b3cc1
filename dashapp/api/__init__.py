"""The HTTP API, under /api/v1. docs/api.md and docs/comparing.md describe each route."""
