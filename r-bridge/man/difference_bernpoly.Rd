\name{difference_bernpoly}
\alias{difference_bernpoly}
\alias{plot.bernpoly_difference}
\alias{print.bernpoly_difference}
\title{Whether Two Laws Differ, Where and by How Much}
\description{Tests two independent samples by their ranks, and measures the distance of their fits.}
\usage{difference_bernpoly(a, b)}
\arguments{
  \item{a, b}{fits of the default, or samples. Censored and binned data cannot be tested.}
}
\value{A list with \code{print} and \code{plot} methods. \code{distance} is the total variation, and
  \code{pvalue} (or \code{p.value}) that of the test. The data frame \code{regions} has a row for
  each stretch or atom where they differ beyond chance, with the \code{change} in its probability
  from \code{a} to \code{b}.}
\examples{
if (bernpoly_available()) {
  plot(print(with(ToothGrowth, difference_bernpoly(len[dose < 1], len[dose > 1]))))
}
}
