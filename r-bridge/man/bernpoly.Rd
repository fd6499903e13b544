\name{bernpoly}
\alias{bernpoly}
\alias{bernpoly_available}
\alias{power_order}
\alias{power_step}
\alias{fixed_support}
\title{Estimate a Density}
\description{Fits a density without edge bias. The work is done by the Python package bernpoly.}
\usage{
bernpoly(x, support = NULL, method = "auto", order = NULL, ...,
         weights = NULL, counts = NULL, na.rm = FALSE)
power_order(scale, exponent)
power_step(scale, exponent)
fixed_support(lower, upper, loc = 0, scale = 1)
bernpoly_available()
}
\arguments{
  \item{x}{a numeric vector or a single column; dates (\code{Date}, \code{POSIXct},
    \code{difftime}, \code{hms}); values with \code{units}; \code{integer64} or haven's labelled
    values; one parameter of an \code{mcmc}; a one-way \code{table}; a \code{histogram}; or a
    \code{Surv} object, with late entry too. An unknown class is an error. A formula fits
    \link[=bernpoly_groups]{groups}.}
  \item{support}{\code{c(lower, upper)}, where either may be infinite, or a
    \code{fixed_support}. By default there is no bound, except at zero for data of one sign;
    the other methods then take the range of \code{x}, slightly widened.}
  \item{method}{\code{"auto"} (log-Bernstein), \code{"recursive"}, \code{"vitale"},
    \code{"leblanc"} or \code{"multiplicative"}.}
  \item{order}{a number, \code{"lscv"} (the default) or \code{"plugin"}. The recursive method
    also takes \code{"lscv-exponent"} or a \code{power_order}; \code{"auto"} takes none.}
  \item{...}{the method's options. For \code{"auto"}: \code{adjust} (2 is twice as smooth),
    \code{rounding} (\code{"auto"}, a unit or 0), \code{atoms} (\code{"auto"}, values or
    \code{numeric()}), \code{discrete} (\code{"auto"}, or whether the values are counts or codes,
    of which all answers but the density then speak; with \code{"auto"}, probabilities follow the
    data wherever it contradicts the curve, and with \code{FALSE} they are the curve's),
    \code{design_effect} (the data is worth this many times fewer independent values),
    \code{half_life} (the number of later
    observations over which a weight halves), \code{periodic} and \code{correlated} (\code{x} is a chain, or a matrix with
    chains along its longer side). For the others: \code{stepsize} (a number or a \code{power_step}),
    \code{b}, \code{eps}, \code{nonnegative}, \code{normalize}.}
  \item{weights}{relative weights, one for each value.}
  \item{counts}{how often each value was seen.}
  \item{na.rm}{whether to leave out missing values, now and in later updates.}
  \item{scale, exponent}{observation \eqn{i} gets the even order nearest to
    \code{scale * i^exponent}, or the step \code{scale / i^exponent}.}
  \item{lower, upper, loc}{the bounds, and with \code{scale} the map of an unbounded support
    onto [0, 1], which is otherwise chosen from the data.}
}
\details{
  reticulate chooses Python in its own order. Where that expresses no choice, the wrapper offers
  the first environment near it, or on \env{PATH}, that has bernpoly. For dates, the density is per
  day. For durations and values with units, plain numbers in the options, the queries and the
  result are in the units of \code{x}.
}
\value{
  A list of class \code{"bernpoly"} with the elements \code{method}, \code{n}, \code{order},
  \code{support}, \code{n_effective}, \code{rounding}, \code{discrete}, \code{atoms} (with \code{value} and
  \code{probability}), \code{schedule} (of a recursive fit) and \code{selection} (with
  \code{candidates}, \code{scores} and \code{best}). It holds no pointer to Python, so
  \code{\link{saveRDS}} keeps it whole. \code{bernpoly_available} says whether Python was found.
}
\seealso{\code{\link{dbernpoly}}, \code{\link{update.bernpoly}}, \code{\link{plot.bernpoly}},
  \code{\link{compare_densities}}}
\examples{
if (bernpoly_available()) {
  print(bernpoly(faithful$eruptions, support = c(1.5, 5.5)))
  bernpoly(rexp(500), c(0, Inf), "recursive", power_order(4, 2 / 9), stepsize = 8 / 9)
}
}
