# Fits one benchmark case with msm. Arguments: the visit list, the arrows, the kind of case, and the number of fits.
suppressMessages(library(msm))
arguments <- commandArgs(trailingOnly = TRUE)
visits <- read.csv(arguments[1])
arrows <- do.call(rbind, lapply(strsplit(strsplit(arguments[2], ",")[[1]], ":"), as.integer))
allowed <- matrix(0, max(arrows), max(arrows))
allowed[arrows] <- 1

# Without fnscale, msm stops with an overflow on the larger lists.
scaled <- list(fnscale = nrow(visits), maxit = 10000)
fit_once <- function() {
  start <- crudeinits.msm(state ~ years, patient, data = visits, qmatrix = allowed)
  switch(arguments[3],
    tables = msm(state ~ years, patient, data = visits, qmatrix = start),
    deaths = msm(state ~ years, patient, data = visits, qmatrix = start, deathexact = max(arrows), control = scaled),
    age = msm(state ~ years, patient, data = visits, qmatrix = start, deathexact = max(arrows), control = scaled,
              covariates = ~age)
  )
}

seconds <- numeric(as.integer(arguments[4]))
for (k in seq_along(seconds)) seconds[k] <- system.time(fit <- fit_once(), gcFirst = FALSE)[["elapsed"]]
cat(format(-fit$minus2loglik / 2, digits = 12), median(seconds), sum(seconds), format(packageVersion("msm")), "\n")
