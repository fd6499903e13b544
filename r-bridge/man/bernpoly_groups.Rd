\name{bernpoly_groups}
\alias{bernpoly_groups}
\alias{merge.bernpoly_groups}
\alias{plot.bernpoly_groups}
\alias{print.bernpoly_groups}
\alias{summary.bernpoly_groups}
\alias{update.bernpoly_groups}
\title{A Density for Each Group}
\description{\code{bernpoly(price ~ cut, data, support, ...)} fits the default to each group. It
  takes the default's options, and \code{pool = TRUE} lets small groups borrow shape from the
  others. \code{weights} and \code{counts} may name columns of \code{data}.}
\usage{
\method{summary}{bernpoly_groups}(object, probs = c(0.25, 0.5, 0.75), ...)
\method{plot}{bernpoly_groups}(x, kind = NULL, ..., log = NULL, what = "density")
\method{update}{bernpoly_groups}(object, data, formula = attr(object, "formula"), ...,
       weights = NULL, counts = NULL, na.rm = FALSE)
\method{merge}{bernpoly_groups}(x, y, ...)
}
\arguments{
  \item{object, x, y}{groups.}
  \item{probs}{the probabilities of the quantiles in the table.}
  \item{what}{\code{"cdf"}, \code{"survival"} or \code{"hazard"} overlays those curves.}
  \item{kind}{\code{"overlay"}, \code{"ridge"} or \code{"violin"}; by default the first for up to
    six groups, and else the second.}
  \item{log}{whether the values' axis is logarithmic; by default, where that reads better.}
  \item{data, formula}{more rows. Groups that were loaded from a file need their formula again.}
  \item{weights, counts, na.rm}{as for \code{\link{bernpoly}}. A missing label is a missing value.}
  \item{...}{graphical parameters, or more groups to merge.}
}
\value{A named list of ordinary fits, in the order of a factor's levels or else sorted. Its
  \code{summary} is a data frame.}
\seealso{\code{\link{difference_bernpoly}}, \code{\link{geom_bernpoly}}}
\examples{
if (bernpoly_available()) {
  plot(fits <- bernpoly(weight ~ feed, chickwts, pool = TRUE), "violin")
  summary(fits)
}
}
