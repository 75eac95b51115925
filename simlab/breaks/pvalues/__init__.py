"""Where a p-value comes from: a limit law, or a bootstrap that serves any statistic."""
