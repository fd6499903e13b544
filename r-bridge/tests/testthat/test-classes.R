set.seed(1)
x <- rgamma(400, 3)
fit <- bernpoly(x, c(0, Inf))

reloaded <- function(fit) {
  save_bernpoly(fit, file <- tempfile()) # nolint: object_usage_linter.
  load_bernpoly(file) # nolint: object_usage_linter.
}

test_that("a duration keeps its units in options, results, frames and files", {
  values <- c(round(5 * x) + 1, rep(0, 200))
  plain <- bernpoly(values, c(0, 100), atoms = 0, rounding = 1)
  waits <- data.frame(wait = as.difftime(values, units = "mins"))
  timed <- reloaded(bernpoly(waits, c(0, 100), atoms = 0, rounding = 1))
  expect_equal(timed[c("support", "rounding", "atoms")], plain[c("support", "rounding", "atoms")])
  expect_equal(median(timed), as.difftime(median(plain), units = "mins"), tolerance = 1e-3)
  curve <- as.density(timed)
  expect_equal(sum(curve$y) * as.double(diff(curve$x)[1]), 2 / 3, tolerance = 0.01)
  tops <- sapply(list(timed, plain), function(fit) max(ggplot2::autoplot(fit)$data$y))
  expect_equal(tops[1], tops[2], tolerance = 0.01)
  expect_equal(bernpoly(waits + 5, atoms = 5)$atoms, list(value = 5, probability = 1 / 3))
})

test_that("hms counts seconds", {
  clocks <- reloaded(bernpoly(hms::hms(hours = x), c(0, Inf)))
  expect_equal(median(clocks), hms::hms(hours = median(fit)), tolerance = 1e-6)
  expect_equal(pbernpoly(hms::hms(hours = 2), clocks), pbernpoly(2, fit), tolerance = 1e-6)
})

test_that("units are converted, and kept", {
  of <- function(values, unit) units::set_units(values, unit, mode = "standard")
  lengths <- reloaded(bernpoly(of(x, "m"), of(c(0, Inf), "cm")))
  expect_equal(pbernpoly(of(c(200, 300), "cm"), lengths), pbernpoly(2:3, fit))
  expect_equal(dbernpoly(of(2, "m"), lengths), dbernpoly(2, fit))
  expect_equal(median(lengths), of(median(fit), "m"))
  expect_equal(mean(update(lengths, of(100 * x, "cm"))), mean(lengths), tolerance = 0.02)
  expect_error(merge(lengths, bernpoly(of(x, "kg"), c(0, Inf))), "in m and in kg")
  expect_output(print(summary(lengths)), "mean")
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(lengths))
})

test_that("other classes are read by their own methods, or refused by name", {
  whole <- round(100 * x)
  long <- bernpoly(bit64::as.integer64(whole))
  expect_equal(dbernpoly(bit64::as.integer64(c(200, NA)), long),
               c(dbernpoly(200, bernpoly(whole)), NA))
  survey <- haven::labelled_spss(c(x, 99, 98), c(refused = 99), na_range = c(98, 99))
  expect_error(bernpoly(survey), "2 of 402 values missing")
  expect_equal(median(bernpoly(survey, c(0, Inf), na.rm = TRUE)), median(fit))
  expect_error(bernpoly(structure(x, class = "fraction")), "not fraction")
  expect_error(bernpoly(x, weights = factor(x)), "weights.*not factor")
  expect_equal(dbernpoly(ts(1:3), bernpoly(I(x), c(0, Inf))), ts(dbernpoly(1:3, fit)))
  pair <- bernpoly_joint(data.table::as.data.table(faithful))
  expect_equal(predict(pair, data.table::as.data.table(faithful[2:1])), predict(pair, faithful))
})

test_that("the columns of an mcmc are parameters, not chains", {
  draws <- coda::mcmc(cbind(a = x, b = x + 50))
  expect_error(bernpoly(draws, correlated = TRUE), "2 parameters")
  expect_equal(bernpoly(coda::mcmc.list(draws, draws)[, 1], correlated = TRUE)$n, 800)
})

test_that("a fixed offset keeps its side of Greenwich", {
  for (zone in c("UTC+05:30", "<+0530>-05:30", "Asia/Kolkata")) {
    times <- as.POSIXct("2024-01-01", zone) + 3600 * x
    expect_identical(format(median(reloaded(bernpoly(times))), "%z"), format(times[1], "%z"))
  }
})

test_that("a bin of rounded values holds those on its closed side", {
  k <- rpois(5000, 6)
  for (right in c(TRUE, FALSE)) {
    bins <- table(cut(k, c(0, 2, 4, 6, 8, 10, 30), right = right, include.lowest = TRUE))
    binned <- update(bernpoly(bins, rounding = 1), bins)
    expect_equal(sum(predict(binned, 2:3 + right, "mass")), bins[[2]] / 5000, tolerance = 0.05)
  }
})

test_that("a table is compared as its values", {
  whole <- sort(round(10 * x))
  expect_equal(compare_densities(table(whole), tools = "density")$table,
               compare_densities(whole, tools = "density")$table)
  expect_error(compare_densities(table(cut(x, 5))), "exact values")
})
