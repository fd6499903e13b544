flowers <- transform(iris, wide = Sepal.Width > 3, seeds = as.integer(round(10 * Petal.Width)),
                     day = as.Date("2024-03-01") + round(20 * Petal.Length),
                     name = as.character(Species))[c(1, 3, 5:9)]

test_that("a data frame of any width gives rows like its own", {
  fit <- suppressWarnings(bernpoly_joint(flowers, support = list(Petal.Length = c(0, 10))))
  expect_output(print(fit), "7 columns")
  made <- simulate(fit, 600, seed = 1)
  expect_identical(lapply(made, class), lapply(flowers, class))
  expect_identical(levels(made$Species), levels(iris$Species))
  expect_identical(made, simulate(fit, 600, seed = 1))
  expect_equal(tapply(made$Petal.Length, made$Species, mean),
               tapply(iris$Petal.Length, iris$Species, mean), tolerance = 0.05)
  expect_lt(median(simulate(fit, 50, given = list(Species = "setosa"))$Petal.Length), 2)
  expect_equal(predict(fit, rev(flowers), "log"), log(predict(fit, flowers)))
  odd <- transform(flowers[1, ], Petal.Length = 6)
  expect_lt(predict(fit, odd, "typicality"), 0.01)
  laws <- predict(fit, data.frame(Petal.Length = c(1.5, 6)), "conditional", of = "Species")
  expect_gt(min(laws$setosa[1], laws$virginica[2]), 0.85)
  days <- predict(fit, data.frame(Species = "setosa"), "conditional", of = "day", probs = 0.5)
  expect_lt(abs(as.double(days$`50%` - as.Date("2024-03-30"))), 4)
  holed <- flowers[c(1, 150), ]
  holed$Species[1] <- holed$Petal.Length[2] <- NA
  expect_equal(predict(fit, holed, "impute"), flowers[c(1, 150), ], tolerance = 0.1)
  expect_equal(suppressWarnings(update(fit, flowers[1:9, ]))$n, 159)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(fit))
  expect_silent(plot(bernpoly_joint(iris[4:5])))
})

test_that("missing cells can be kept, and bad columns are named", {
  expect_error(bernpoly_joint(airquality[1:4]), "Ozone.*na.rm = TRUE")
  expect_equal(bernpoly_joint(airquality[1:4], na.rm = TRUE)$n, 111)
  kept <- bernpoly_joint(airquality[1:4], nan_policy = "keep", discrete = list(Temp = TRUE))
  expect_false(anyNA(predict(kept, airquality, "impute")))
  expect_error(bernpoly_joint(iris, support = list(width = c(0, 1))), "width, which is not")
  expect_error(bernpoly_joint(data.frame(mtcars[1:2], car = rownames(mtcars))), "'car' has a label")
})
