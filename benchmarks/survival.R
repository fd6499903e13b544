# Rscript survival.R INPUT OUTPUT
# INPUT holds doubles: for each job n and k, then n entries, times and events, and k points.
# OUTPUT gets seven curves at those points, NaN where one failed: survfit's survival with its
# limits, and the survival and hazard of heft and of mgcv.

# A spline for the log hazard, fitted by REML to the events and the time at risk in short stretches.
poisson_gam <- function(rows, at) {
  edges <- seq(0, max(rows[, 2]), length.out = 101)
  lived <- vapply(edges, function(t) sum(pmin(rows[, 2], t) - pmin(rows[, 1], t)), 0)
  table <- data.frame(t = edges[-1] - edges[2] / 2, at_risk = diff(lived),
                      events = tabulate(cut(rows[rows[, 3] == 1, 2], edges), 100))
  fit <- mgcv::gam(events ~ s(t) + offset(log(at_risk)), stats::poisson, table[table$at_risk > 0, ],
                   method = "REML")
  hazard <- function(t) exp(stats::predict(fit, data.frame(t = t, at_risk = 1)))
  cumulative <- cumsum(c(0, hazard(table$t) * edges[2]))
  c(exp(-stats::approx(edges, cumulative, at, rule = 2)$y), hazard(at))
}

arguments <- commandArgs(trailingOnly = TRUE)
input <- file(arguments[1], "rb")
output <- file(arguments[2], "wb")
while (length(header <- readBin(input, "double", 2))) {
  rows <- matrix(readBin(input, "double", 3 * header[1]), ncol = 3)
  at <- readBin(input, "double", header[2])
  steps <- survival::survfit(survival::Surv(rows[, 1], rows[, 2], rows[, 3]) ~ 1)
  steps <- summary(steps, times = at, extend = TRUE)
  smooth <- rep(NaN, 2 * length(at))
  # heft takes no late entry.
  if (all(rows[, 1] == 0)) {
    try({
      fit <- polspline::heft(rows[, 2], rows[, 3])
      smooth <- c(1 - polspline::pheft(at, fit), polspline::hheft(at, fit))
    }, silent = TRUE)
  }
  writeBin(as.double(c(steps$surv, steps$lower, steps$upper, smooth, poisson_gam(rows, at))),
           output)
}
close(output)
