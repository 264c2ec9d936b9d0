"""The window. It edits a Study and shows an Analysis. Importing this package alone loads no Qt."""
