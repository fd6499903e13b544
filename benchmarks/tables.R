# Writes the numeric columns of real tables into a folder, as CSV files.
# The rule: every data frame of ggplot2, datasets and MASS with at least 200 rows.
folder <- commandArgs(TRUE)

for (package in c("ggplot2", "datasets", "MASS")) {
  for (name in sub(" .*", "", utils::data(package = package)$results[, "Item"])) {
    frame <- tryCatch(getExportedValue(package, name), error = function(e) NULL)
    if (is.data.frame(frame) && nrow(frame) >= 200) {
      columns <- Filter(function(x) is.numeric(x) && is.null(dim(x)), as.list(frame))
      if (length(columns) > 1) {
        path <- file.path(folder, paste0(name, ".csv"))
        utils::write.csv(as.data.frame(columns), path, row.names = FALSE)
      }
    }
  }
}
