"""The extended model's decisions: which sensor to believe, and when to start again."""
