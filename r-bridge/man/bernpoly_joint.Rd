\name{bernpoly_joint}
\alias{bernpoly_joint}
\alias{as.data.frame.bernpoly_joint}
\alias{merge.bernpoly_joint}
\alias{plot.bernpoly_joint}
\alias{predict.bernpoly_joint}
\alias{print.bernpoly_joint}
\alias{simulate.bernpoly_joint}
\alias{update.bernpoly_joint}
\title{Estimate the Density of Two Variables}
\description{Fits each margin as \code{\link{bernpoly}} does, joins them with a smooth copula, and
  stacks that with mixtures of normal laws, which hold clusters and thin ridges.}
\usage{
bernpoly_joint(x, y = NULL, support = NULL, ..., weights = NULL, counts = NULL,
               na.rm = FALSE)
\method{predict}{bernpoly_joint}(object, newdata,
        type = c("density", "log", "cdf", "conditional"), ...,
        given = NULL, probs = c(0.025, 0.5, 0.975))
\method{simulate}{bernpoly_joint}(object, nsim = 1, seed = NULL, ...)
\method{plot}{bernpoly_joint}(x, levels = c(0.5, 0.9), xlab = x$names[1], ylab = x$names[2],
     col = "#1f77b4", ...)
\method{as.data.frame}{bernpoly_joint}(x, row.names = NULL, optional = FALSE, ..., n = 64)
\method{update}{bernpoly_joint}(object, x, y = NULL, weights = NULL, counts = NULL, ...)
\method{merge}{bernpoly_joint}(x, y, ...)
}
\arguments{
  \item{x, y}{two numeric vectors, or two columns in \code{x}; for the methods, fits.}
  \item{support}{a list of two, each \code{c(lower, upper)} or \code{NULL}.}
  \item{...}{\code{adjust} and \code{correlated}; graphical parameters; or more fits to merge.}
  \item{weights, counts, na.rm}{as for \code{\link{bernpoly}}.}
  \item{object}{a fit.}
  \item{newdata}{two columns, matched by name if they have the fit's; for a conditional, the
    values of the given variable, or a table that has them.}
  \item{type}{what to evaluate. \code{"conditional"} gives a data frame with the mean, standard
    deviation and quantiles of the other variable at each value.}
  \item{given}{the name or number of the variable that is known: by default the first that
    \code{newdata} names.}
  \item{probs}{the probabilities of the conditional quantiles.}
  \item{nsim, seed}{the number of pairs, and a seed that leaves the session's own as it is.}
  \item{levels}{the probabilities that the contours hold.}
  \item{xlab, ylab, col}{the labels of the axes, and the colour of the curves.}
  \item{row.names, optional}{as in \code{\link{as.data.frame}}.}
  \item{n}{the number of evenly spaced points along each axis.}
}
\value{A list of class \code{"bernpoly_joint"} with the elements \code{n}, \code{n_effective}, \code{names} and
  \code{mutual_information}. Its data frame has the columns \code{x}, \code{y} and \code{density}.}
\examples{
if (bernpoly_available()) {
  plot(fit <- bernpoly_joint(faithful))
  predict(fit, data.frame(eruptions = 2:4), type = "conditional")
}
}
