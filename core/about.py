"""The program's name, version and standing."""

NAME = "NAFLD Progression"
VERSION = "3.0.0"
DISCLAIMER = "This is a research and teaching tool, not a device for deciding one patient's care."
PAPER = 'Iman M. Attia, "Continuous Time Markov Chains for Analysis of Non-Alcoholic Fatty liver Disease Evolution"'
