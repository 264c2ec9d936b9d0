"""Controls that the rate panel and the result tabs share."""
