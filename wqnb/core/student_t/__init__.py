"""Regression on time, flow and season that resists outliers, with errors that allow for years."""
