"""Make forecasts, and judge them. Simulated and real data take the same path."""
