"""The extended model's bank of filters: their weights, their mixture and its covariance."""
