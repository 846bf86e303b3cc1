"""What a public server needs around its pages and API. docs/access.md describes it."""
