set.seed(1)

test_that("a fit forgets by its half-life, or by a share", {
  x <- rnorm(600)
  at <- -2:2
  expect_equal(dbernpoly(at, update(bernpoly(x[1:200], half_life = 100), x[201:600])),
               dbernpoly(at, bernpoly(x, weights = 2^(seq_along(x) / 100))))
  later <- update(forget_bernpoly(bernpoly(x[1:200]), 0.5), x[201:600])
  expect_equal(dbernpoly(at, later), dbernpoly(at, bernpoly(x, weights = rep(1:2, c(200, 400)))))
  frame <- data.frame(x = x, g = "a")
  fits <- update(forget_bernpoly(bernpoly(x ~ g, frame[1:200, ]), 0.5), frame[201:600, ])
  expect_equal(dbernpoly(at, fits$a), dbernpoly(at, later))
  expect_error(forget_bernpoly(later, 2), "share must lie between 0 and 1")
  expect_error(forget_bernpoly(later, 1), "would leave no fit")
  expect_error(forget_bernpoly(bernpoly(x, method = "vitale"), 0.5), "only the default")
  expect_error(bernpoly(x, half_life = -1), "half_life")
})

test_that("late entry agrees with survfit", {
  rows <- subset(survival::flchain, futime > 0)
  ages <- with(rows, survival::Surv(age, age + futime / 365.25, death))
  expect_warning(fit <- bernpoly(ages), "no one was at risk before 50")
  at <- c(60, 70, 80, 90, 100)
  steps <- summary(survival::survfit(ages ~ 1), times = at)
  band <- predict(fit, at, "survival", interval = "confidence")
  expect_lt(max(abs(band[, "fit"] - steps$surv)), 0.015)
  expect_equal(band[, "upr"] - band[, "lwr"], steps$upper - steps$lower, tolerance = 0.3)
  expect_equal(hbernpoly(at, fit), dbernpoly(at, fit) / pbernpoly(at, fit, lower.tail = FALSE))
  expect_equal(predict(fit, at, "hazard"), hbernpoly(at, fit))
  expect_warning(pbernpoly(30, fit), "guess")
})

test_that("the band is about Greenwood's where six are left", {
  times <- with(survival::lung, survival::Surv(time, status))
  steps <- survival::survfit(times ~ 1)
  six <- which(steps$n.risk == 6)
  fit <- bernpoly(times)
  width <- diff(c(confint(fit, steps$time[six], what = "cdf")))
  expect_equal(width, steps$upper[six] - steps$lower[six], tolerance = 0.25)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(fit, what = "sf")
  expect_equal(graphics::par("usr")[4], 1, tolerance = 0.1)
  plot(fit, what = "hazard")
  expect_lt(graphics::par("usr")[4], 0.02)
})

test_that("a formula fits one curve, or draws one for each group", {
  veteran <- survival::veteran
  one <- bernpoly(survival::Surv(time, status) ~ 1, veteran)
  expect_identical(one$model, bernpoly(with(veteran, survival::Surv(time, status)))$model)
  fits <- bernpoly(survival::Surv(time, status) ~ celltype, veteran)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(fits, what = "survival")
  expect_equal(graphics::par("usr")[4], 1, tolerance = 0.1)
  expect_error(hbernpoly(30, fits), "pick one")
})

test_that("probabilities follow the data where the curve smooths a renewal away", {
  time <- pmin(rgeom(8000, 0.015) + 1, 12 * (rgeom(8000, 0.24) + 1))
  limit <- sample(48, 8000, TRUE)
  outcome <- survival::Surv(pmin(time, limit), time <= limit)
  fit <- bernpoly(outcome)
  steps <- summary(survival::survfit(outcome ~ 1), times = c(11.5, 12.5))
  expect_equal(pbernpoly(steps$time, fit, lower.tail = FALSE), steps$surv, tolerance = 0.01)
  expect_output(print(fit), "probabilities follow the data")
  expect_equal(bernpoly(outcome, design_effect = 4)$n_effective, 2000)
})

test_that("a group with no event leaves the others their fits", {
  frame <- data.frame(time = rexp(90), died = rep(0:1, c(30, 60)), arm = rep(1:3, each = 30))
  expect_warning(fits <- bernpoly(survival::Surv(time, died) ~ arm, frame), "group 1: every")
  expect_equal(names(fits), c("2", "3"))
})
