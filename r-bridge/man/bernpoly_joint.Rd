\name{bernpoly_joint}
\alias{bernpoly_joint}
\alias{as.data.frame.bernpoly_joint}
\alias{merge.bernpoly_joint}
\alias{plot.bernpoly_joint}
\alias{predict.bernpoly_joint}
\alias{print.bernpoly_joint}
\alias{simulate.bernpoly_joint}
\alias{update.bernpoly_joint}
\title{Estimate the Density of a Table}
\description{Fits 2 to 50 columns of numbers, dates, logicals, factors and text, by stacking mixtures
  of normal laws. Two columns of numbers also get a smooth copula.}
\usage{
bernpoly_joint(x, y = NULL, support = NULL, ..., atoms = "auto", discrete = "auto",
               weights = NULL, counts = NULL, na.rm = FALSE)
\method{predict}{bernpoly_joint}(object, newdata,
        type = c("density", "log", "cdf", "conditional", "typicality", "impute"),
        ..., given = NULL, of = NULL, probs = c(0.025, 0.5, 0.975))
\method{simulate}{bernpoly_joint}(object, nsim = 1, seed = NULL, ..., given = NULL)
\method{plot}{bernpoly_joint}(x, levels = c(0.5, 0.9), xlab = x$names[1], ylab = x$names[2],
     col = "#1f77b4", ...)
\method{as.data.frame}{bernpoly_joint}(x, row.names = NULL, optional = FALSE, ..., n = 64)
\method{update}{bernpoly_joint}(object, x, y = NULL, weights = NULL, counts = NULL, ...)
\method{merge}{bernpoly_joint}(x, y, ...)
}
\arguments{
  \item{x, y}{a data frame, a matrix or a coda \code{mcmc.list}; or two vectors. For the methods, fits.}
  \item{support}{a list of \code{c(lower, upper)}: for some columns by name, or for each in turn, with
    \code{NULL} for none.}
  \item{...}{\code{adjust}, \code{correlated}, and \code{nan_policy = "keep"}, which fits rows with
    missing cells by the rest; graphical parameters; or more fits to merge.}
  \item{atoms, discrete}{as for \code{\link{bernpoly}}, in a list like that of \code{support}.}
  \item{weights, counts, na.rm}{as for \code{\link{bernpoly}}.}
  \item{object}{a fit.}
  \item{newdata}{rows, whose columns are matched by name; for a conditional, only those that are
    given. A pair also takes a vector of the given variable.}
  \item{type}{what to evaluate. \code{"conditional"} gives a data frame with the mean, standard
    deviation and quantiles of one column for each row, or the probability of each of its labels.
    \code{"typicality"} is the share of the probability that is no more likely than each row.
    \code{"impute"} gives \code{newdata} with its missing cells filled.}
  \item{given}{for \code{predict}, which columns are known: by default those that \code{newdata} has,
    or of a pair the first. For \code{simulate}, a list of the values of some columns.}
  \item{of}{the column whose conditional is wanted, unless only one is not given.}
  \item{probs}{the probabilities of the conditional quantiles.}
  \item{nsim, seed}{the number of rows, and a seed that leaves the session's own as it is. A table's
    rows are like its own, with the same labels and rounding. They are no guarantee of privacy.}
  \item{levels}{the probabilities that the contours hold.}
  \item{xlab, ylab, col}{the labels of the axes, and the colour of the curves.}
  \item{row.names, optional}{as in \code{\link{as.data.frame}}.}
  \item{n}{the number of evenly spaced points along each axis.}
}
\value{A list of class \code{"bernpoly_joint"} with the elements \code{n}, \code{n_effective}, \code{names} and
  \code{mutual_information}. The data frame of a pair has the columns \code{x}, \code{y} and \code{density}.}
\examples{
if (bernpoly_available()) {
  plot(fit <- bernpoly_joint(faithful))
  predict(fit, data.frame(eruptions = 2:4), type = "conditional")
  simulate(bernpoly_joint(iris), 3, given = list(Species = "setosa"))
}
}
