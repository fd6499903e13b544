\name{dbernpoly}
\alias{dbernpoly}
\alias{pbernpoly}
\alias{qbernpoly}
\alias{rbernpoly}
\alias{predict.bernpoly}
\alias{confint.bernpoly}
\alias{mean.bernpoly}
\title{The Fitted Distribution}
\description{The density, distribution function, quantiles, random values, mean and pointwise
  confidence limits of a fit.}
\usage{
dbernpoly(x, fit, log = FALSE)
pbernpoly(q, fit, lower.tail = TRUE, log.p = FALSE)
qbernpoly(p, fit, lower.tail = TRUE, log.p = FALSE)
rbernpoly(n, fit)
\method{predict}{bernpoly}(object, newdata = NULL,
        type = c("density", "log", "cdf", "survival", "quantile"), ...)
\method{confint}{bernpoly}(object, parm = NULL, level = 0.95, ...)
\method{mean}{bernpoly}(x, ...)
}
\arguments{
  \item{x, q}{values; for \code{mean}, a fit.}
  \item{p}{probabilities.}
  \item{n}{how many values to draw, from R's own generator.}
  \item{fit, object}{a result of \code{\link{bernpoly}}.}
  \item{log, log.p}{whether densities or probabilities are logarithms.}
  \item{lower.tail}{whether probabilities are of the lower tail.}
  \item{newdata, parm}{where to evaluate; by default, 512 points across the support.}
  \item{type}{what to evaluate.}
  \item{level}{the confidence level.}
  \item{...}{not used.}
}
\value{A numeric vector shaped like the input; for \code{confint}, a matrix of two columns.}
\examples{
if (bernpoly_available()) {
  fit <- bernpoly(faithful$eruptions, support = c(1.5, 5.5))
  print(qbernpoly(pbernpoly(2:4, fit), fit))
  confint(fit, 2:4)
}
}
