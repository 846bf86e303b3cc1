"""The peers' side of each race. Nothing here imports Storydrift, so that it runs in the peers' own environments."""
