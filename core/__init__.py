"""The mathematics, the data and the files. No Qt."""
