"""The Plotly figures that pages and notebooks are made of."""
