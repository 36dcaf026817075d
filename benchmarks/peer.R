# Times bayesianVARs on a CSV of series: Rscript peer.R MODEL DATA DRAWS_FILE DRAWS WARMUP
# Prints CPU seconds; writes the lag coefficients' draws as doubles, one draw after another.
suppressMessages(library(bayesianVARs))
arguments <- commandArgs(trailingOnly = TRUE)
model <- arguments[1]
series <- as.matrix(read.csv(arguments[2]))
size <- ncol(series)
set.seed(1)
coefficient_prior <- if (model == "horseshoe-factors") {
  specify_prior_phi(data = series, lags = 1L, prior = "HS", global_grouping = "olcl-lagwise")
} else {
  specify_prior_phi(data = series, lags = 1L, prior = "SSVS", SSVS_c0 = 0.1, SSVS_c1 = 10)
}
covariance_prior <- switch(model,
  "ssvs-constant" = specify_prior_sigma(
    data = series, type = "cholesky", cholesky_U_prior = "SSVS", cholesky_heteroscedastic = FALSE,
    cholesky_priorhomoscedastic = matrix(0.01, size, 2), quiet = TRUE
  ),
  "ssvs-cholesky" = specify_prior_sigma(
    data = series, type = "cholesky", cholesky_U_prior = "SSVS", quiet = TRUE
  ),
  specify_prior_sigma(data = series, type = "factor", factor_factors = 4L, quiet = TRUE)
)
timing <- system.time(
  fit <- bvar(
    series, lags = 1L, draws = as.integer(arguments[4]), burnin = as.integer(arguments[5]),
    prior_phi = coefficient_prior, prior_sigma = covariance_prior, quiet = TRUE
  )
)
writeBin(as.vector(unclass(fit$PHI)[seq_len(size), , ]), arguments[3])
cat("\n", as.character(packageVersion("bayesianVARs")), timing[["user.self"]] + timing[["sys.self"]])
