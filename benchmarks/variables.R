# Prints the real variables of the benchmarks, a line each: a name, and then the values.
# The rule: from every data frame of datasets, MASS and survival with 100 to 5,000 rows, the first
# two numeric columns that have at least 100 values, 12 distinct ones, and are not in order.
usable <- function(x) {
  is.numeric(x) && is.null(dim(x)) && sum(!is.na(x)) >= 100 &&
    length(unique(stats::na.omit(x))) >= 12 && is.unsorted(x, na.rm = TRUE)
}

show <- function(name, package) {
  frame <- tryCatch(getExportedValue(package, name), error = function(e) NULL)
  if (!is.data.frame(frame) || !nrow(frame) %in% 100:5000) return()
  columns <- utils::head(Filter(usable, as.list(frame)), 2)
  for (column in names(columns)) {
    cat(paste0(name, "$", column), sprintf("%.15g", stats::na.omit(columns[[column]])), "\n")
  }
}

for (package in c("datasets", "MASS", "survival")) {
  items <- utils::data(package = package)$results[, "Item"]
  for (name in sort(sub(" .*", "", items), method = "radix")) show(name, package)
}
