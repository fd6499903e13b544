set.seed(1)
frame <- data.frame(g = factor(c("z", "a"), c("z", "a")), x = rgamma(600, c(3, 6)), w = runif(600))
fits <- bernpoly(x ~ g, frame, support = c(0, Inf), weights = w)

test_that("a formula gives the fit of each group, in the order of its levels", {
  own <- with(frame[frame$g == "a", ], bernpoly(x, c(0, Inf), weights = w))
  expect_named(fits, c("z", "a"))
  expect_identical(dbernpoly(1:5, fits$a), dbernpoly(1:5, own))
  expect_equal(summary(fits, 0.5)[2, c("n", "50%")], data.frame(n = 300, m = median(own)),
               ignore_attr = TRUE)
  expect_named(bernpoly(mpg ~ I(cyl * 2), mtcars, pool = TRUE), c("8", "12", "16"))
  expect_named(bernpoly(len ~ supp + I(dose > 1), ToothGrowth)[1:2], c("OJ, FALSE", "OJ, TRUE"))
  expect_error(bernpoly(Wind ~ I(Ozone > 30), airquality), "labels.*na.rm = TRUE")
  expect_output(print(fits), "2 groups")
})

test_that("groups stream, merge and save", {
  early <- bernpoly(x ~ g, frame[frame$g == "a", ], c(0, Inf), weights = w)
  late <- frame[frame$g == "z", ]
  expect_equal(summary(update(early, late, weights = w)), summary(fits))
  expect_equal(summary(merge(early, bernpoly(x ~ g, late, c(0, Inf), weights = w))), summary(fits))
  save_bernpoly(fits, file <- tempfile())
  expect_equal(summary(load_bernpoly(file)), summary(fits))
})

test_that("a difference has its distance, its test and its regions", {
  found <- difference_bernpoly(fits$z, frame$x[frame$g == "a"])
  at <- seq(0, 40, 0.01)
  expect_equal(found$distance, sum(abs(dgamma(at, 3) - dgamma(at, 6))) / 200, tolerance = 0.15)
  expect_lt(found$pvalue, 1e-6)
  expect_equal(sign(found$regions$change), c(-1, 1))
  pdf(NULL)
  on.exit(dev.off())
  expect_output(plot(print(found)), "The two differ")
  for (kind in c("overlay", "ridge", "violin")) expect_silent(plot(fits, kind))
})

test_that("a discrete axis gives violins or ridges on one scale", {
  peaks <- sapply(split(frame$x, frame$g), function(x) max(as.density(bernpoly(x))$y))
  violins <- ggplot2::ggplot(frame, ggplot2::aes(g, x)) + geom_bernpoly()
  shapes <- ggplot2::layer_data(violins)
  widths <- tapply(as.double(shapes$xmax) - as.double(shapes$xmin), as.double(shapes$x), max)
  expect_equal(c(widths), 0.92 * peaks / max(peaks), tolerance = 0.02, ignore_attr = TRUE)
  ridges <- ggplot2::ggplot(frame, ggplot2::aes(pmax(x, 2), g)) + geom_bernpoly()
  expect_setequal(as.double(ggplot2::layer_data(ridges)$ymin), 1:2)
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(print(violins))
  expect_silent(print(ridges))
})
