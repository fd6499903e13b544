# The six estimators and their LSCV scores in base R alone, for samples on [0, 1].

vitale <- function(x, m, at) {
  cell <- pmax(ceiling(m * x), 1)
  vapply(at, function(u) mean(dbeta(u, cell, m + 1 - cell)), 0)
}

additive <- function(x, m, at, b) (b * vitale(x, m, at) - vitale(x, m / b, at)) / (b - 1)
leblanc <- function(x, m, at) additive(x, m, at, 2)
generalised <- function(x, m, at) additive(x, m, at, 4)
multiplicative <- function(x, m, at) vitale(x, m, at)^2 / (vitale(x, m / 2, at) + 1e-5)

area <- function(f) integrate(f, 0, 1, rel.tol = 1e-12)$value

normalised <- function(x, m, at) {
  multiplicative(x, m, at) / area(function(u) multiplicative(x, m, u))
}

lscv <- function(estimator, x, m) {
  held_out <- vapply(seq_along(x), function(i) estimator(x[-i], m, x[i]), 0)
  area(function(u) estimator(x, m, u)^2) - 2 * mean(held_out)
}

recursion <- function(x, orders, gain, at) {
  kernel <- function(value, m) m * dbinom(max(ceiling(m * value) - 1, 0), m - 1, at)
  f <- 0
  for (i in seq_along(x)) {
    f <- (1 - gain / i) * f + gain / i * (2 * kernel(x[i], orders[i]) - kernel(x[i], orders[i] / 2))
  }
  f
}

orders_for <- function(n, scale) pmax(2, 2 * floor(scale * seq_len(n)^(2 / 9) / 2 + 0.5))

recursive_lscv <- function(x, scale) {
  m <- orders_for(length(x), scale)
  held_out <- vapply(seq_along(x), function(i) recursion(x[-i], m[-i], 1, x[i]), 0)
  area(function(u) recursion(x, m, 1, u)^2) - 2 * mean(held_out)
}
