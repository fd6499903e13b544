\name{dbernpoly}
\alias{dbernpoly}
\alias{pbernpoly}
\alias{qbernpoly}
\alias{rbernpoly}
\alias{hbernpoly}
\alias{predict.bernpoly}
\alias{confint.bernpoly}
\alias{mean.bernpoly}
\alias{median.bernpoly}
\alias{quantile.bernpoly}
\alias{logLik.bernpoly}
\alias{nobs.bernpoly}
\alias{simulate.bernpoly}
\alias{hdi_bernpoly}
\alias{modes_bernpoly}
\title{The Fitted Distribution}
\description{The density, distribution function, quantiles, random values, hazard, summaries and
  confidence limits of a fit.}
\usage{
dbernpoly(x, fit, log = FALSE)
pbernpoly(q, fit, lower.tail = TRUE, log.p = FALSE)
qbernpoly(p, fit, lower.tail = TRUE, log.p = FALSE)
rbernpoly(n, fit)
hbernpoly(x, fit)
\method{predict}{bernpoly}(object, newdata = NULL,
        type = c("density", "log", "cdf", "survival", "quantile", "mass", "hazard"), ...,
        interval = c("none", "confidence"), level = 0.95)
\method{confint}{bernpoly}(object, parm = NULL, level = 0.95, ..., simultaneous = FALSE,
        what = c("density", "cdf", "survival", "hazard"))
\method{mean}{bernpoly}(x, ...)
\method{median}{bernpoly}(x, na.rm = FALSE, ...)
\method{quantile}{bernpoly}(x, probs = seq(0, 1, 0.25), names = TRUE, ...)
\method{logLik}{bernpoly}(object, ...)
\method{nobs}{bernpoly}(object, ...)
\method{simulate}{bernpoly}(object, nsim = 1, seed = NULL, ..., n = object$n)
hdi_bernpoly(fit, level = 0.95)
modes_bernpoly(fit)
}
\arguments{
  \item{x, q}{values; for \code{mean}, \code{median} and \code{quantile}, a fit.}
  \item{p, probs}{probabilities.}
  \item{n}{how many values to draw, from R's own generator.}
  \item{fit, object}{a result of \code{\link{bernpoly}}.}
  \item{log, log.p}{whether densities or probabilities are logarithms.}
  \item{lower.tail}{whether probabilities are of the lower tail.}
  \item{newdata, parm}{where to evaluate; by default, 512 points across the support.}
  \item{type}{what to evaluate. \code{"mass"} is the probability of recording a value.}
  \item{interval}{whether to add confidence limits for the density, the cdf, the survival
    curve or the hazard.}
  \item{what}{the curve that the limits are for.}
  \item{simultaneous}{whether the limits hold the whole curve at once.}
  \item{names}{whether to name the quantiles.}
  \item{nsim, seed}{the number of samples, and a seed that leaves the session's own as it is.}
  \item{level}{the confidence level, or the probability of the region.}
  \item{na.rm, ...}{not used.}
}
\value{A numeric vector shaped like the input; for \code{confint}, a matrix of two columns.
  \code{hdi_bernpoly} gives the highest-density region, with a row for each piece, and
  \code{modes_bernpoly} any atoms and then the peaks that the data supports.}
\examples{
if (bernpoly_available()) {
  fit <- bernpoly(faithful$eruptions, support = c(1.5, 5.5))
  print(qbernpoly(pbernpoly(2:4, fit), fit))
  confint(fit, 2:4)
}
}
