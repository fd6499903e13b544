\name{compare_densities}
\alias{compare_densities}
\alias{print.bernpoly_comparison}
\alias{plot.bernpoly_comparison}
\title{Compare with R's Density Tools}
\description{Fits one sample with bernpoly and with other tools, giving the bounds to those that
  take them. A tool that is missing or fails is named in a warning and skipped.}
\usage{compare_densities(x, support = NULL, ..., tools = NULL, na.rm = FALSE)}
\arguments{
  \item{x, support, na.rm, ...}{as in \code{\link{bernpoly}}, without weights.}
  \item{tools}{some of \code{"density"}, \code{"bkde"}, \code{"ks"}, \code{"logspline"},
    \code{"locfit"} and \code{"ssden"}; by default, all.}
}
\value{A list with \code{print} and \code{plot} methods. Its \code{table} gives each tool's L1
  distance from our fit, its mass outside the support, its values at the two ends and its
  five-fold held-out log score. \code{curves} holds the densities on \code{grid}.}
\examples{
if (bernpoly_available()) {
  comparison <- compare_densities(runif(500), c(0, 1), tools = "density")
  plot(comparison)
  comparison
}
}
