\name{plot.bernpoly}
\alias{plot.bernpoly}
\alias{lines.bernpoly}
\alias{print.bernpoly}
\alias{summary.bernpoly}
\alias{print.summary.bernpoly}
\alias{as.data.frame.bernpoly}
\alias{as.density}
\title{Show or Convert a Fit}
\description{Plots, summaries, and conversion to a data frame or a \code{\link{density}} object.}
\usage{
\method{plot}{bernpoly}(x, what = c("density", "selection", "cdf", "survival", "hazard"),
     data = NULL, level = 0.95,
     ..., add = FALSE, log = NULL)
\method{lines}{bernpoly}(x, ..., what = "density")
\method{summary}{bernpoly}(object, ...)
\method{as.data.frame}{bernpoly}(x, row.names = NULL, optional = FALSE, ...,
              n = 512, level = 0.95)
as.density(fit, n = 512)
}
\arguments{
  \item{x, object, fit}{a result of \code{\link{bernpoly}}.}
  \item{what}{the density, the scores from which the smoothing was chosen, the cdf, the
    survival curve or the hazard.}
  \item{add}{whether to draw on the present plot.}
  \item{log}{whether the axis is logarithmic; by default, where a linear one would be unreadable.
    The density is then per tenfold step.}
  \item{data}{values for the histogram and the rug; by default, what the fit kept.}
  \item{level}{the level of the pointwise band; \code{NULL} leaves it out of the plot.}
  \item{n}{the number of points across the support.}
  \item{row.names, optional}{as in \code{\link{as.data.frame}}.}
  \item{...}{graphical parameters.}
}
\value{The data frame has the columns \code{x}, \code{density}, \code{cdf}, \code{lower} and
  \code{upper}. The summary has \code{mean}, \code{variance} and \code{quartiles}.}
\examples{
if (bernpoly_available()) {
  fit <- bernpoly(faithful$eruptions, support = c(1.5, 5.5))
  plot(fit)
  lines(bernpoly(faithful$eruptions, c(1.5, 5.5), "vitale", order = 60), lty = 2)
  summary(fit)
}
}
