"""The plots. Each draws on the `ax` that it is given."""
