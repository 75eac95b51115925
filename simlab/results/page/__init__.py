"""The report: one HTML page that needs no network. Plotly's script is read as a file, and never imported."""
