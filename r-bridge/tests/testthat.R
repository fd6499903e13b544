library(testthat)
library(bernpoly)

# A machine that only checks the R package may have no Python side. In CI that is a failure.
if (bernpoly_available() || nzchar(Sys.getenv("CI"))) test_check("bernpoly")
