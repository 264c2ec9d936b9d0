"""The results that are printed in Attia's paper, exactly as they stand there.

They come from section VI and the appendix of Iman M. Attia, "Continuous Time Markov Chains for Analysis of
Non-Alcoholic Fatty liver Disease Evolution". States are in the paper's order: susceptible, NAFLD, liver death and
other death. A matrix has a row for each of the two living states.
"""

RATE_SYMBOLS = ("λ12", "λ14", "μ21", "λ23", "λ24")
RATES = ("0.2908", "0.02285", "0.02805", "0.2076", "0.068")
DIAGONAL = ("−0.31365", "−0.30365")
COVARIANCE = {
    (0, 0): "0.061475",
    (0, 1): "−0.04645",
    (0, 2): "−0.01585",
    (1, 1): "0.037836",
    (1, 2): "−0.00613",
    (2, 2): "0.123658",
    (3, 3): "0",
    (4, 4): "0",
}
"""By the positions of the two rates. The other covariances are printed as 0."""
PROBABILITIES = {
    1: (("0.7338", "0.2139", "0.0247", "0.0277"), ("0.0206", "0.7411", "0.1793", "0.059")),
    2: (("0.5428", "0.3154", "0.0811", "0.0607"), ("0.0304", "0.5537", "0.3126", "0.1033")),
    3: (("0.4048", "0.3499", "0.151", "0.0943"), ("0.0337", "0.4168", "0.4126", "0.1368")),
}
"""By years."""
SOJOURN_TIMES = ("3.19", "3.29")
SOJOURN_VARIANCES = ("8.898", "10.129")
COHORT = {1: ("1559", "1117", "214", "110"), 20: ("15", "45", "2085", "855"), 60: ("0", "0", "2145", "855")}
"""Of 2,100 susceptible people and 900 with NAFLD, by years."""
LIMIT = ("0", "0", "0.715", "0.285")
LIMIT_COVARIANCE = {(0, 0): "0.088589", (0, 1): "0.16401", (1, 1): "0.30368", (2, 2): "0", (3, 3): "0"}
"""By the positions of the two states."""
ABSORPTION_PROBABILITIES = (("0.69325", "0.30675"), ("0.74772", "0.25228"))
ABSORPTION_TIMES = (("4.9142", "1.9121"), ("2.9164", "1.0074"))
CHI_SQUARES = {1: "104.247", 2: "8.022", 3: "6.588"}
"""By the years between visits."""
CHI_SQUARE = "118.857"
DEGREES_OF_FREEDOM = "27"
