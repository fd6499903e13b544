\name{geom_bernpoly}
\alias{geom_bernpoly}
\alias{autoplot.bernpoly}
\title{Densities in ggplot2}
\description{\code{geom_bernpoly} takes the place of \code{geom_density}, with the same aesthetics
  and computed variables. \code{ggplot2::autoplot(fit)} draws what \code{\link{plot.bernpoly}}
  does, and takes its \code{what}, \code{data}, \code{level} and \code{log}.}
\usage{
geom_bernpoly(mapping = NULL, data = NULL, position = "identity", ..., support = NULL,
              n = 512, trim = FALSE, bounds = c(-Inf, Inf), outline.type = "upper",
              kind = NULL, na.rm = FALSE, orientation = NA, show.legend = NA,
              inherit.aes = TRUE)
}
\arguments{
  \item{mapping, data, position, na.rm, orientation, show.legend, inherit.aes}{as for any layer.}
  \item{trim, bounds, outline.type}{as for \code{geom_density}. \code{bounds} are on the
    transformed scale, and values outside them are dropped with a warning.}
  \item{...}{fixed aesthetics, and the options of \code{\link{bernpoly}}, such as \code{adjust}.
    \code{atoms} and \code{rounding} are in the data's own units. There is no \code{bw} or
    \code{kernel}.}
  \item{support}{the range that the values can take, before any transformation of the scale.}
  \item{kind}{\code{"ridge"} or \code{"violin"}, if one axis is discrete. By default a discrete
    \code{y} gives ridges, and a discrete \code{x} violins. All share one scale, which cuts a peak
    at three times the median one.}
  \item{n}{the least number of points on each curve.}
}
\details{A point mass is drawn as a stem, whose share of the panel's height is its probability; that is
  the computed variable \code{mass}. Stacked curves leave it out, with a
  warning. A discrete variable gets bars, unless the layer is stacked.}
\value{A layer.}
\examples{
if (bernpoly_available() && requireNamespace("ggplot2")) {
  ggplot2::ggplot(iris, ggplot2::aes(Petal.Width, fill = Species)) +
    geom_bernpoly(support = c(0, Inf), alpha = 0.4)
}
}
