# Rscript peers.R PEER INPUT OUTPUT
# INPUT holds doubles: for each job n, k, the two bounds, n values and k points.
# OUTPUT gets the k density values of each job, NaN where the peer failed.
peers <- list(
  gss = function(x, at, bounds) {
    # ssden needs a finite domain.
    bounds <- ifelse(is.finite(bounds), bounds, grDevices::extendrange(c(x, at), f = 0.1))
    gss::dssden(gss::ssden(~x, domain = data.frame(x = bounds)), at)
  },
  logspline = function(x, at, bounds) {
    limits <- list(lbound = bounds[1], ubound = bounds[2])[is.finite(bounds)]
    logspline::dlogspline(at, do.call(logspline::logspline, c(list(x), limits)))
  },
  mclust = function(x, at, bounds) {
    # It takes no bounds, so it is cut off at them here. It works only if attached.
    library(mclust)
    fit <- mclust::densityMclust(x, plot = FALSE, verbose = FALSE)
    mass <- diff(mclust::cdfMclust(fit, pmin(pmax(bounds, -1e100), 1e100))$y)
    predict(fit, at) / mass
  },
  # For these two, x holds the lower ends of intervals and then their upper ends.
  oldlogspline = function(x, at, bounds) {
    ends <- matrix(x, ncol = 2)
    exact <- ends[, 1] == ends[, 2]
    right <- is.infinite(ends[, 2])
    left <- is.infinite(ends[, 1])
    parts <- list(uncensored = ends[exact, 1], right = ends[right, 1], left = ends[left, 2],
                  interval = ends[!(exact | right | left), , drop = FALSE], lbound = bounds[1])
    logspline::doldlogspline(at, do.call(logspline::oldlogspline, Filter(length, parts)))
  },
  survfit = function(x, at, bounds) {
    ends <- matrix(replace(x, is.infinite(x), NA), ncol = 2)
    fit <- survival::survfit(survival::Surv(ends[, 1], ends[, 2], type = "interval2") ~ 1)
    1 - summary(fit, times = at, extend = TRUE)$surv
  }
)

arguments <- commandArgs(trailingOnly = TRUE)
input <- file(arguments[2], "rb")
output <- file(arguments[3], "wb")
set.seed(1)
while (length(header <- readBin(input, "double", 4))) {
  x <- readBin(input, "double", header[1])
  at <- readBin(input, "double", header[2])
  values <- tryCatch(
    peers[[arguments[1]]](x, at, header[3:4]),
    error = function(e) rep(NaN, length(at))
  )
  writeBin(as.double(values), output)
}
close(output)
