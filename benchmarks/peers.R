# Rscript peers.R PEER INPUT OUTPUT
# INPUT holds doubles: for each job n, k, the two bounds, n values and k points.
# OUTPUT gets the k density values of each job, NaN where the peer failed.
peers <- list(
  gss = function(x, at, bounds) {
    # ssden needs a finite domain.
    if (!is.finite(bounds[2])) bounds[2] <- 1.1 * max(x, at)
    gss::dssden(gss::ssden(~x, domain = data.frame(x = bounds)), at)
  },
  logspline = function(x, at, bounds) {
    limits <- list(lbound = bounds[1], ubound = bounds[2])[is.finite(bounds)]
    logspline::dlogspline(at, do.call(logspline::logspline, c(list(x), limits)))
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
