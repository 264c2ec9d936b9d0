"""How long things take: the stay in each state, life expectancy, and the time to each outcome."""
