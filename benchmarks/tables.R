# Writes the numeric columns of real tables into a folder, as CSV files.
# The rule: every data frame of ggplot2, datasets and MASS with at least 200 rows.
folder <- commandArgs(TRUE)

write_table <- function(name, package) {
  frame <- tryCatch(getExportedValue(package, name), error = function(e) NULL)
  if (!is.data.frame(frame) || nrow(frame) < 200) return()
  columns <- Filter(function(x) is.numeric(x) && is.null(dim(x)), as.list(frame))
  path <- file.path(folder, paste0(name, ".csv"))
  if (length(columns) > 1) utils::write.csv(as.data.frame(columns), path, row.names = FALSE)
}

for (package in c("ggplot2", "datasets", "MASS")) {
  items <- utils::data(package = package)$results[, "Item"]
  for (name in sub(" .*", "", items)) write_table(name, package)
}
