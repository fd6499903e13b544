# From the checkout: Rscript benchmarks/speed.R
source("r-bridge/R/bernpoly.R")

seconds <- function(job) min(replicate(15, system.time(for (i in 1:5) job())[["elapsed"]])) / 5

set.seed(1)
x <- rbeta(1e6, 3, 5)
at <- seq(0, 1, length.out = 512)
fit <- function() dbernpoly(at, bernpoly(x, c(0, 1), "recursive", power_order(9.5, 2 / 9)))
invisible(fit())

times <- c(density = seconds(function() density(x)), bernpoly = seconds(fit),
           sending = seconds(function() reticulate::r_to_py(.bp_pack(x))))
print(data.frame(ms = 1000 * times, speed_up = times[["density"]] / times), digits = 3)

default <- bernpoly(x[1:500], c(0, 1))
calls <- seconds(function() for (i in 1:200) dbernpoly(0.3, default))
cat("One scalar dbernpoly, ms:", 1000 * calls / 200, "\n")
