"""What every forecasting method builds on. Simulated and real data take the same path."""
