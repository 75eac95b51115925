"""What is forecast, and by whom: one specification for studies, `simlab.forecast` and the command line."""
