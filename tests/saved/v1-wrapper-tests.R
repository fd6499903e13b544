set.seed(1)
x <- rbeta(200, 2, 4)
fit <- bernpoly(x, c(0, 1))
at <- c(0, 0.1, 0.5, 1)

test_that("Vitale's estimate is a mixture of beta densities", {
  cells <- ceiling(14 * x)
  expected <- sapply(at, function(u) mean(dbeta(u, cells, 15 - cells)))
  expect_equal(dbernpoly(at, bernpoly(x, c(0, 1), "vitale", order = 14)), expected)
  expect_equal(dbernpoly(at, bernpoly(x, 0:1, "vitale", order = 14L)), expected)
})

test_that("d, p and q agree with each other in every form", {
  expect_equal(integrate(dbernpoly, 0, 0.4, fit = fit, rel.tol = 1e-8)$value, pbernpoly(0.4, fit),
               tolerance = 1e-6)
  expect_equal(dbernpoly(at, fit, log = TRUE), log(dbernpoly(at, fit)))
  expect_equal(pbernpoly(at, fit, lower.tail = FALSE), 1 - pbernpoly(at, fit))
  p <- pbernpoly(0.3, fit, lower.tail = FALSE, log.p = TRUE)
  expect_equal(qbernpoly(p, fit, lower.tail = FALSE, log.p = TRUE), 0.3)
  expect_equal(predict(fit, data.frame(x = at), type = "cdf"), pbernpoly(at, fit))
  expect_length(predict(fit), 512)
  expect_warning(expect_identical(qbernpoly(2, fit), NaN), "NaNs produced")
})

test_that("vectors keep their length, shape, names and NAs", {
  expect_identical(dbernpoly(numeric(), fit), numeric())
  expect_identical(rbernpoly(0, fit), numeric())
  expect_identical(dbernpoly(c(a = NA, b = 2, c = NaN), fit), c(a = NA, b = 0, c = NaN))
  expect_identical(dim(pbernpoly(matrix(at, 2), fit)), c(2L, 2L))
  expect_identical(dim(confint(fit, numeric())), c(0L, 2L))
  expect_equal(bernpoly(0.5, c(0, 1))$n, 1)
  expect_identical(bernpoly(1:20)$model, bernpoly(data.frame(as.double(1:20)))$model)
})

test_that("missing values need na.rm", {
  expect_error(bernpoly(c(x, NA), c(0, 1)), "1 of 201 values missing.*na.rm = TRUE")
  expect_equal(dbernpoly(at, bernpoly(c(NA, x), c(0, 1), na.rm = TRUE)), dbernpoly(at, fit))
  expect_error(update(fit, NA_real_), "na.rm")
  expect_equal(update(fit, c(NA, 0.5), na.rm = TRUE)$n, 201)
})

test_that("set.seed governs random values", {
  set.seed(2)
  first <- rbernpoly(2000, fit)
  set.seed(2)
  expect_identical(rbernpoly(2000, fit), first)
  expect_gt(ks.test(first, pbernpoly, fit = fit)$p.value, 0.01)
})

test_that("update and merge give the one-shot fit and change nothing", {
  half <- bernpoly(x[1:100], c(0, 1))
  before <- dbernpoly(at, half)
  expect_equal(dbernpoly(at, update(half, x[101:200])), dbernpoly(at, fit))
  expect_equal(dbernpoly(at, merge(half, bernpoly(x[101:200], c(0, 1)))), dbernpoly(at, fit))
  expect_identical(dbernpoly(at, half), before)
  expect_identical(update(half, numeric()), half)
  expect_error(merge(half, bernpoly(x, c(0, 2))), "different support")
})

test_that("every option arrives", {
  steps <- bernpoly(x, fixed_support(0, Inf, scale = 2), "recursive", power_order(3, 0.25),
                    stepsize = power_step(0.5, 1), nonnegative = FALSE)
  expect_equal(steps$order, 12)
  expect_equal(pbernpoly(Inf, steps), 1 - prod(1 - 0.5 / seq_along(x)))
  expect_error(qbernpoly(0.5, steps), "nonnegative")
  expect_null(summary(steps)$quartiles)
  expect_equal(bernpoly(x, c(0, 1), "multiplicative", "plugin", b = 3, eps = 1e-4)$order %% 3, 0)
  doubled <- bernpoly(c(0.2, 0.8), c(0, 1), "vitale", 2, weights = c(3, 1))
  expect_equal(dbernpoly(0:1, doubled), c(1.5, 0.5))
  chosen <- bernpoly(x, c(0, 1), "recursive")
  again <- bernpoly(x, c(0, 1), "recursive", chosen$schedule)
  expect_equal(dbernpoly(at, again), dbernpoly(at, chosen))
})

test_that("errors and warnings are plain R conditions", {
  expect_error(bernpoly(c(0.5, 7), c(0, 1)), "outside the support", class = "simpleError")
  expect_error(bernpoly(letters), "must be numeric")
  expect_error(bernpoly(factor(1:3)), "not factor")
  expect_error(bernpoly(cbind(x, x)), "one column")
  expect_error(bernpoly(numeric()), "empty")
  expect_error(bernpoly(x, method = "leblanc", nonnegative = NA), "NA")
  expect_error(bernpoly(x, bandwidth = 2), "no parameter 'bandwidth'")
  expect_error(dbernpoly(fit, 0.5), "result of bernpoly")
  expect_warning(bernpoly(rep(0.5, 50), c(0, 1)), "ties", class = "simpleWarning")
})

test_that("a model file round-trips", {
  file <- tempfile()
  save_bernpoly(fit, file)
  expect_identical(dbernpoly(at, load_bernpoly(file)), dbernpoly(at, fit))
})

test_that("fits print, convert and plot", {
  expect_output(print(fit), "LogBernstein density of x: n=200")
  expect_output(print(summary(fit)), "mean +sd +25%")
  expect_equal(mean(fit), mean(x), tolerance = 0.02)
  frame <- as.data.frame(fit, n = 50)
  expect_named(frame, c("x", "density", "cdf", "lower", "upper"))
  expect_true(all(frame$lower <= frame$density & frame$density <= frame$upper))
  expect_identical(colnames(confint(fit, 0.5, level = 0.9)), c("5 %", "95 %"))
  expect_output(print(as.density(fit)), "200 obs")
  pdf(NULL)
  on.exit(dev.off())
  plot(fit, xlim = c(-1, 2), main = "title")
  expect_lt(par("usr")[1], -1)
  expect_silent(lines(fit, col = 2))
  expect_silent(plot(as.density(fit)))
  expect_silent(plot(bernpoly(x, c(0, 1), "vitale"), "selection"))
  expect_silent(plot(bernpoly(x, c(0, 1), "recursive", 8), level = NULL))
})

test_that("the comparison shows the kernel's leak at the edges", {
  set.seed(3)
  table <- compare_densities(runif(5000), c(0, 1), tools = "density")$table
  expect_equal(table["bernpoly", "at_lower"], 1, tolerance = 0.15)
  expect_equal(table["density", "at_lower"], 0.5, tolerance = 0.15)
  expect_gt(table["density", "mass_outside"], 0.02)
})
