"""The statistics, as plain functions of tables. Nothing here draws or writes."""
