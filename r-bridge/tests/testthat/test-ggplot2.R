set.seed(1)
frame <- data.frame(x = rgamma(400, 3), w = runif(400, 0, 9), g = c("a", "b"))
base <- ggplot2::ggplot(frame, ggplot2::aes(x))
computed <- function(...) ggplot2::layer_data(Reduce(`+`, list(...)))

test_that("the computed variables are those of geom_density", {
  weighted <- ggplot2::aes(weight = w)
  ours <- computed(base, geom_bernpoly(weighted))
  theirs <- computed(base, ggplot2::geom_density(weighted))
  expect_true(all(names(theirs) %in% names(ours)))
  for (name in intersect(c("count", "wdensity"), names(theirs))) {
    expect_equal(ours[[name]] / ours$density, rep(theirs[[name]][9] / theirs$y[9], nrow(ours)))
  }
  expect_equal(ours$wdensity, ours$density * sum(frame$w))
})

test_that("so are the arguments", {
  ends <- function(geom, ...) range(computed(base, geom(...))$x)
  expect_equal(ends(geom_bernpoly, trim = TRUE), ends(ggplot2::geom_density, trim = TRUE))
  expect_warning(cut <- computed(base, geom_bernpoly(bounds = c(2, 5))), "outside")
  expect_equal(c(range(cut$x), cut$n[1]), c(2, 5, sum(frame$x > 2 & frame$x < 5)))
  expect_equal(sum(diff(cut$x) * cut$y[-1]), 1, tolerance = 0.01)
  lone <- ggplot2::aes(group = seq_along(x) == 1)
  expect_warning(expect_equal(computed(base, geom_bernpoly(lone))$n[1], 399), "fewer than two")
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(print(base + geom_bernpoly(stat = "density", outline.type = "full",
                                           linejoin = "bevel")))
})

test_that("a finite peak keeps its height, and a pole does not take over", {
  spiked <- c(rnorm(2000), rnorm(500, 1, 0.002))
  own <- bernpoly(spiked)
  curve <- computed(ggplot2::ggplot(), geom_bernpoly(ggplot2::aes(spiked)))
  expect_equal(curve$density, dbernpoly(curve$x, own))
  expect_equal(max(curve$density), dbernpoly(modes_bernpoly(own)[1], own), tolerance = 0.01)
  pole <- computed(ggplot2::ggplot(), geom_bernpoly(ggplot2::aes(runif(2000)^2), support = 0:1))
  expect_lt(max(pole$density), 40)
})

test_that("atoms and rounding go through the scale", {
  plot <- ggplot2::ggplot(data.frame(x = c(ceiling(10 * frame$x), rep(1000, 100))), ggplot2::aes(x))
  for (scale in list(ggplot2::scale_x_log10(), ggplot2::scale_x_reverse())) {
    curve <- computed(plot, geom_bernpoly(atoms = 1000, rounding = 1), scale)
    expect_equal(unlist(curve[curve$mass > 0, c("x", "mass")]),
                 c(x = scale$transform(1000), mass = 0.2))
  }
  days <- data.frame(x = as.POSIXct("2024-01-01", "UTC") + 86400 * round(9 * frame$x))
  layer <- geom_bernpoly(ggplot2::aes(x), days, rounding = as.difftime(1, units = "days"))
  expect_gt(nrow(expect_silent(computed(ggplot2::ggplot(), layer))), 500)
})
