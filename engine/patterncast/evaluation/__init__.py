"""How good forecasts have been: backtests, their baselines and their scores."""
