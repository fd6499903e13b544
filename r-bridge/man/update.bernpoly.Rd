\name{update.bernpoly}
\alias{update.bernpoly}
\alias{merge.bernpoly}
\alias{forget_bernpoly}
\alias{save_bernpoly}
\alias{load_bernpoly}
\title{Extend, Merge and Save Fits}
\description{\code{update} adds observations. \code{forget_bernpoly} makes the earlier ones
  count for less, in a fit of the default or in groups. \code{merge} joins fits where that is exact,
  and otherwise says why not. The saved file also opens in Python and on the command line.}
\usage{
\method{update}{bernpoly}(object, x, weights = NULL, na.rm = FALSE, ..., counts = NULL)
\method{merge}{bernpoly}(x, y, ...)
forget_bernpoly(fit, share)
save_bernpoly(fit, file)
load_bernpoly(file)
}
\arguments{
  \item{object, fit, y}{results of \code{\link{bernpoly}}.}
  \item{x}{new observations; for \code{merge}, a fit.}
  \item{weights}{weights on the scale of the earlier ones.}
  \item{na.rm}{whether to leave out missing values.}
  \item{share}{what to take off the weight of all the data so far, from 0 to below 1.}
  \item{file}{the path of a JSON model file.}
  \item{...}{for \code{merge}, more fits.}
  \item{counts}{how often each value was seen.}
}
\value{A fit. The arguments are left unchanged.}
\examples{
if (bernpoly_available()) {
  fit <- bernpoly(runif(100), support = c(0, 1))
  merge(update(fit, runif(50)), bernpoly(runif(10), support = c(0, 1)))
}
}
