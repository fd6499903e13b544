set.seed(1)
x <- rgamma(400, 3)
fit <- bernpoly(x, c(0, Inf))

test_that("tables, histograms and survival times are data", {
  whole <- round(x)
  expect_equal(dbernpoly(1:3, bernpoly(table(whole))), dbernpoly(1:3, bernpoly(whole)))
  bins <- bernpoly(hist(x, c(0, 1, 2, 4, 20), plot = FALSE))
  expect_equal(pbernpoly(2, bins), mean(x <= 2), tolerance = 0.1)
  expect_equal(dbernpoly(1:3, bernpoly(table(cut(x, c(0, 1, 2, 4, 20))))), dbernpoly(1:3, bins))
  expect_error(bernpoly(table(letters)), "names of the table")
  limit <- runif(400, 0, 10)
  for (times in list(survival::Surv(pmin(x, limit), x < limit),
                     survival::Surv(pmax(x, 2), x > 2, type = "left"),
                     survival::Surv(floor(x), ifelse(x > 6, NA, ceiling(x)), type = "interval2"))) {
    steps <- summary(survival::survfit(times ~ 1), times = 3:5)
    smooth <- pbernpoly(3:5, bernpoly(times, c(0, Inf)), lower.tail = FALSE)
    # Binomial errors: survfit's own are not valid for left or interval censoring.
    expect_lt(max(abs(smooth - steps$surv) / sqrt(steps$surv * (1 - steps$surv) / 400)), 2)
  }
})

test_that("the default's options arrive", {
  zeros <- bernpoly(c(rep(0, 400), round(x, 1) + 1))
  expect_equal(zeros$atoms, list(value = 0, probability = 0.5))
  expect_equal(c(zeros$rounding, predict(zeros, 0, "mass")), c(0.1, 0.5), tolerance = 0.01)
  expect_equal(modes_bernpoly(zeros)[1], 0)
  expect_length(bernpoly(x, atoms = numeric())$atoms$value, 0)
  expect_equal(bernpoly(1:3, counts = c(5, 9, 2), rounding = 1)$n, 16)
  chain <- matrix(arima.sim(list(ar = 0.9), 4000), ncol = 4)
  expect_lt(bernpoly(chain, correlated = TRUE)$n_effective, 500)
  angles <- bernpoly(x, c(0, 4), periodic = TRUE, adjust = 1.5)
  expect_equal(dbernpoly(0, angles), dbernpoly(4, angles))
  north <- bernpoly(rnorm(2000, 0, 20) %% 360, c(0, 360), periodic = TRUE)
  expect_lt(abs((median(north) + 180) %% 360 - 180), 3)
})

test_that("counts are discrete, and heaps make no modes", {
  events <- rep(0:3, c(1500, 400, 80, 20))
  fit <- bernpoly(events)
  expect_true(fit$discrete)
  expect_equal(c(mean(fit), pbernpoly(0, fit)), c(mean(events), 0.75), tolerance = 0.02)
  expect_equal(pbernpoly(0:3, fit), cumsum(predict(fit, 0:3, "mass")))
  expect_equal(qbernpoly(c(0.5, 0.9), fit), c(0, 1))
  expect_true(all(rbernpoly(200, fit) %% 1 == 0))
  expect_equal(c(logLik(fit)), sum(log(predict(fit, events, "mass"))))
  expect_false(bernpoly(events, discrete = FALSE)$discrete)
  ages <- qgamma(ppoints(6000), 9, 0.2)
  expect_length(modes_bernpoly(bernpoly(c(round(ages), round(ages / 5) * 5))), 1)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(fit))
  skip_if_not_installed("ggplot2")
  base <- ggplot2::ggplot(data.frame(x = events), ggplot2::aes(x))
  bars <- ggplot2::layer_data(base + geom_bernpoly())
  expect_equal(max(bars$density), 0.75, tolerance = 0.02)
  expect_gt(max(ggplot2::layer_data(base + geom_bernpoly(position = "stack"))$density), 1)
})

test_that("dates, times and durations come back as they went in", {
  days <- as.Date("2024-01-01") + round(30 * x)
  dated <- update(bernpoly(days[-1], c(as.Date("2024-01-01"), Inf)), days[1])
  expect_s3_class(median(dated), "Date")
  expect_equal(pbernpoly(median(dated), dated), 0.5)
  times <- as.POSIXct("2024-01-01", "Asia/Tokyo") + 3600 * x
  expect_identical(attr(hdi_bernpoly(bernpoly(times))$lower, "tzone"), "Asia/Tokyo")
  waits <- bernpoly(as.difftime(x, units = "mins"), c(0, Inf))
  expect_equal(mean(waits), as.difftime(mean(fit), units = "mins"), tolerance = 1e-6)
  expect_equal(pbernpoly(3, waits), pbernpoly(3, fit), tolerance = 1e-6)
  expect_output(print(summary(dated)), "2024-0")
})

test_that("the usual generics work", {
  expect_equal(quantile(fit, c(0.025, 0.5)), c(`2.5%` = qbernpoly(0.025, fit), `50%` = median(fit)))
  expect_equal(c(logLik(fit)), sum(dbernpoly(x, fit, log = TRUE)))
  expect_equal(AIC(fit), 2 * (fit$order - 1) - 2 * c(logLik(fit)))
  expect_equal(nobs(fit), 400)
  expect_identical(simulate(fit, 2, seed = 1), simulate(fit, 2, seed = 1))
  expect_identical(dim(simulate(fit, 2)), c(400L, 2L))
  expect_identical(colnames(predict(fit, 1:2, interval = "confidence")), c("fit", "lwr", "upr"))
  expect_gt(diff(c(confint(fit, 2, simultaneous = TRUE))), diff(c(confint(fit, 2))))
  expect_equal(diff(pbernpoly(unname(unlist(hdi_bernpoly(fit, 0.9))), fit)), 0.9, tolerance = 1e-4)
  expect_identical(vapply(1:3 + 0, dbernpoly, 0, fit), dbernpoly(1:3, fit))
})

test_that("nothing is dropped in silence", {
  expect_equal(merge(fit, fit, fit)$n, 1200)
  expect_warning(predict(fit, x = 1), "x")
  far <- qbernpoly(1e-20, fit, lower.tail = FALSE)
  expect_equal(pbernpoly(far, fit, lower.tail = FALSE, log.p = TRUE), log(1e-20))
})

test_that("the comparison leaves the seed, and measures ks as 0 past its grid", {
  before <- .Random.seed
  # ssden, which draws random numbers, warns of its own convergence on so wide a range.
  table <- suppressWarnings(compare_densities(x, c(0, 200), tools = c("ks", "ssden")))$table
  expect_identical(.Random.seed, before)
  expect_identical(table["ks", "at_upper"], 0)
})

test_that("pictures draw in base graphics and ggplot2", {
  pdf(NULL)
  on.exit(dev.off())
  skewed <- bernpoly(exp(2 * x))
  expect_silent(plot(skewed))
  expect_true(par("xlog"))
  expect_silent(plot(fit, add = TRUE))
  expect_silent(plot(fit, "cdf"))
  expect_silent(print(ggplot2::autoplot(bernpoly(pmax(x, 2)))))
  frame <- data.frame(x, g = c("a", "b"), w = runif(400))
  base <- ggplot2::ggplot(frame, ggplot2::aes(x, colour = g, weight = w))
  curve <- ggplot2::layer_data(base + geom_bernpoly(support = c(0, Inf)) + ggplot2::facet_wrap(~g))
  own <- bernpoly(x[c(TRUE, FALSE)], c(0, Inf), weights = frame$w[c(TRUE, FALSE)])
  expect_equal(curve$y[curve$group == 1], dbernpoly(curve$x[curve$group == 1], own))
  logs <- ggplot2::layer_data(base + geom_bernpoly(support = c(0, Inf)) + ggplot2::scale_x_log10())
  logs <- logs[logs$group == 1, ]
  expect_equal(sum(diff(logs$x) * logs$y[-1]), 1, tolerance = 0.02)
  expect_silent(print(base + geom_bernpoly(ggplot2::aes(fill = g), position = "stack")))
  expect_silent(print(ggplot2::ggplot(frame, ggplot2::aes(y = pmax(x, 2))) + geom_bernpoly()))
})

test_that("two variables", {
  pair <- bernpoly_joint(faithful, support = list(c(0, Inf), NULL))
  eruptions <- faithful$eruptions
  apart <- bernpoly_joint(eruptions, faithful$waiting, list(c(0, Inf), NULL))
  expect_equal(predict(pair, faithful[1:3, 2:1]), predict(apart, as.matrix(faithful[1:3, ])))
  grid <- as.data.frame(pair, n = 100)
  area <- diff(unique(grid$x))[1] * diff(unique(grid$y))[1]
  expect_equal(sum(grid$density) * area, 1, tolerance = 0.02)
  expect_equal(cor(simulate(pair, 2000, 1))[1, 2], cor(faithful)[1, 2], tolerance = 0.05)
  expect_equal(merge(pair, update(pair, faithful))$n, 3 * 272)
  expect_equal(update(pair, faithful[2:1])$model, update(pair, faithful)$model)
  expect_equal(predict(pair, c(waiting = 70, eruptions = 4)), predict(pair, c(4, 70)))
  expect_equal(predict(pair, faithful, "c"), predict(pair, faithful, "cdf"))
  expect_error(update(pair, data.frame(waiting = 70, other = 2)), "columns are")
  expect_warning(update(pair, data.frame(a = 2, b = 70)), "in that order")
  waits <- predict(pair, data.frame(eruptions = c(2, NA, 4.5)), "conditional", probs = 0.5)
  near <- function(at) faithful$waiting[abs(eruptions - at) < 0.2]
  expect_named(waits, c("eruptions", "mean", "sd", "50%"))
  expect_equal(waits$mean, c(mean(near(2)), NA, mean(near(4.5))), tolerance = 0.02)
  expect_equal(predict(pair, 80, "conditional", given = "waiting"),
               predict(pair, list(waiting = 80), "conditional"))
  expect_error(predict(pair, 80, "conditional", given = "other"), "given must be")
  expect_error(predict(pair, list(other = 80), "conditional"), "no column eruptions")
  expect_error(predict(pair, 3, "conditional", probs = 5), "between 0 and 1")
  sorted <- suppressWarnings(bernpoly_joint(faithful[order(eruptions), ], correlated = TRUE))
  expect_lt(sorted$n_effective, 50)
  save_bernpoly(pair, file <- tempfile())
  expect_output(print(load_bernpoly(file)), "eruptions")
  expect_error(bernpoly_joint(1:3, 1:4), "unequal lengths")
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(pair))
})
