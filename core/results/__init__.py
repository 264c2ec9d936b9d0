"""From a fit to tables, charts and sentences."""
