"""The OpenAPI description of the HTTP API, served at /api/v1/openapi.json."""
