"""Pure functions from results to Plotly figures. Traces are SVG, since browsers run out of WebGL contexts."""
