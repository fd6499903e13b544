# Joint fits of whole tables: their columns, there and back, and their corner plot.

.bp_is_plain <- function(x) !is.factor(x) && !is.character(x) && !length(.bp_calendar(x))

# A data frame. Coda's chains, and an array of draws by chains by parameters, are laid end to end.
.bp_frame <- function(x) {
  if (inherits(x, "Surv")) stop("a joint density takes no censored times", call. = FALSE)
  if (inherits(x, "mcmc.list")) x <- do.call(rbind, lapply(x, unclass))
  if (length(dim(x)) == 3) x <- matrix(x, ncol = dim(x)[3], dimnames = list(NULL, dimnames(x)[[3]]))
  if (is.matrix(x)) x <- matrix(x, ncol = ncol(x), dimnames = list(NULL, colnames(x)))
  as.data.frame(x, optional = TRUE)
}

.bp_table_column <- function(x, name) {
  if (NCOL(x) > 1) stop("column ", name, " has ", NCOL(x), " columns of its own", call. = FALSE)
  if (is.factor(x) || is.character(x)) {
    labels <- if (is.factor(x)) levels(x) else unique(x[!is.na(x)])
    codes <- .bp_pack(match(as.character(x), labels) - 1)
    return(list(codes, if (is.factor(x)) "factor" else "character", list(), as.list(labels)))
  }
  kind <- if (is.logical(x)) "flag" else if (is.integer(x)) "whole" else "number"
  list(.bp_pack(x, name), kind, as.list(.bp_calendar(x)), list())
}

.bp_table_columns <- function(table) {
  names <- if (is.null(names(table))) seq_along(table) else names(table)
  unname(Map(.bp_table_column, table, names))
}

# Numbers as the cells of a fit's column. A pair's are plain.
.bp_cells <- function(values, form) {
  if (is.null(form)) return(values)
  if (form$kind == "label") {
    labels <- unlist(form$labels)[values + 1]
    return(if (length(form$order)) factor(labels, unlist(form$order)) else labels)
  }
  if (!is.null(form$calendar)) return(.bp_dated(values, form))
  is_whole <- form$kind == "whole" && all(abs(values) < .Machine$integer.max, na.rm = TRUE)
  if (form$kind == "flag") values > 0.5 else if (is_whole) as.integer(round(values)) else values
}

.bp_rows <- function(values, fit) {
  values <- matrix(values, ncol = length(fit$names))
  cells <- lapply(seq_along(fit$names), function(k) .bp_cells(values[, k], fit$columns[[k]]))
  as.data.frame(stats::setNames(cells, fit$names), optional = TRUE)
}

# An option for some columns by name, or for each in turn, as a list with an entry for each.
.bp_for_each <- function(value, option, names, count, default) {
  if (is.null(names(value))) {
    if (length(value) == 1 && !is.list(value)) return(value)
    return(lapply(unname(as.list(value)), function(own) if (is.null(own)) default else own))
  }
  unknown <- setdiff(names(value), names)
  if (length(unknown)) stop(option, " names ", unknown[1], ", which is not a column", call. = FALSE)
  replace(rep(list(default), count), match(names(value), names), as.list(value))
}

.bp_column_options <- function(support, atoms, discrete, names, count) {
  numbers <- function(own) if (identical(own, "auto")) own else as.list(as.double(.bp_numbers(own)))
  options <- list(discrete = .bp_for_each(discrete, "discrete", names, count, "auto"))
  if (!identical(atoms, "auto")) {
    options$atoms <- lapply(.bp_for_each(as.list(atoms), "atoms", names, count, "auto"), numbers)
  }
  if (is.null(support)) return(options)
  if (!is.list(support)) stop("support must be a list of pairs, or of NULL", call. = FALSE)
  # Released programs may give a pair's two entries any names.
  if (count == 2 && length(support) == 2 && !all(names(support) %in% names)) {
    names(support) <- NULL
  }
  support <- .bp_for_each(support, "support", names, count, numeric())
  c(options, list(support = lapply(support, numbers)))
}

.bp_synthesize <- function(object, nsim, seed, given) {
  given <- list(columns = .bp_table_columns(given), names = as.list(names(given)))
  seed <- .bp_pack(.bp_simulate(seed, function() stats::runif(4)))
  arguments <- c(list("joint synthetic", model = object$model, n = nsim, seed = seed), given)
  .bp_rows(do.call(.bp_call, arguments), object)
}

.bp_imputed <- function(object, newdata) {
  table <- .bp_frame(.bp_by_name(newdata, object$names))
  found <- .bp_call("joint impute", model = object$model, columns = .bp_table_columns(table))
  found <- .bp_rows(found, object)
  newdata <- .bp_frame(newdata)
  places <- if (all(object$names %in% names(newdata))) object$names else seq_along(table)
  for (k in seq_along(table)) {
    cells <- found[[k]][missing <- is.na(table[[k]])]
    if (is.factor(table[[k]])) levels(table[[k]]) <- union(levels(table[[k]]), as.character(cells))
    table[[k]][missing] <- if (is.factor(cells)) as.character(cells) else cells
    newdata[[places[k]]] <- if (all(missing)) found[[k]] else table[[k]]
  }
  newdata
}

.bp_conditional_of <- function(object, newdata, given, of, probs) {
  newdata <- .bp_frame(newdata)
  if (!is.null(given)) newdata <- newdata[if (is.numeric(given)) object$names[given] else given]
  if (is.null(of)) of <- setdiff(object$names, names(newdata))
  if (is.numeric(of)) of <- object$names[of]
  if (length(of) != 1 || !of %in% object$names) {
    stop("of must name one of the columns ", toString(object$names), call. = FALSE)
  }
  given <- newdata[setdiff(intersect(names(newdata), object$names), of)]
  if (!length(given)) stop("newdata has none of the other columns", call. = FALSE)
  found <- .bp_call("joint conditional", model = object$model, columns = .bp_table_columns(given),
                    names = as.list(names(given)), of = of, probs = .bp_pack(probs))
  found <- as.data.frame(matrix(found, nrow(given)))
  form <- object$columns[[match(of, object$names)]]
  if (identical(form$kind, "label")) return(cbind(given, stats::setNames(found, form$labels)))
  if (!is.null(form$calendar)) {
    found[-2] <- lapply(found[-2], .bp_dated, form)
    found[[2]] <- as.difftime(found[[2]], units = "days")
  }
  cbind(given, stats::setNames(found, c("mean", "sd", sprintf("%g%%", 100 * probs))))
}

.bp_draw_axis <- function(side, margin, form, ...) {
  if (length(margin$ticks)) {
    return(graphics::axis(side, seq_along(margin$ticks) - 1, unlist(margin$ticks), ...))
  }
  if (!identical(form$calendar$kind, "date")) return(graphics::axis(side, ...))
  at <- pretty(.bp_dated(margin$view, form))
  graphics::axis(side, .bp_numbers(at), attr(at, "labels"), ...)
}

.bp_log_axes <- function(...) {
  paste(c("x", "y")[vapply(list(...), `[[`, TRUE, "log")], collapse = "")
}

.bp_draw_pair <- function(p, col, labelled = TRUE) {
  fill <- grDevices::adjustcolor(col, 0.6)
  for (shape in p$shapes) graphics::polygon(matrix(shape, ncol = 2), col = fill, border = NA)
  if (!length(p$x)) return()
  graphics::contour(p$x, p$y, matrix(p$density, length(p$x), byrow = TRUE), levels = p$heights,
                    labels = paste0(100 * p$masses, "%"), drawlabels = labelled, col = col,
                    lwd = (3 - 2 * p$masses) / (2 - labelled), add = TRUE)
}

.bp_draw_cell <- function(p, row, column, panel, col) {
  across <- p$margins[[column]]
  up <- p$margins[[row]]
  if (row < column) return(graphics::plot.new())
  if (row == column) {
    plot(across$x, across$pdf, type = "l", col = col, lwd = 2, axes = FALSE, xlim = across$view,
         ylim = c(0, across$top), log = .bp_log_axes(across, list(log = FALSE)), ann = FALSE)
    return(graphics::segments(across$stems, 0 * across$stems, y1 = across$stem_heights, col = col))
  }
  plot(matrix(panel[[1]]$dots, ncol = 2), xlim = across$view, ylim = up$view, pch = ".",
       col = "grey55", log = .bp_log_axes(across, up), ann = FALSE, xaxt = "n", yaxt = "n")
  .bp_draw_pair(panel[[1]], col, FALSE)
}

.bp_corner <- function(fit, p, col) {
  count <- length(p$margins)
  old <- graphics::par(mfcol = c(count, count), mar = rep(0.3, 4), oma = c(5, 5, 0, 0))
  on.exit(graphics::par(old))
  done <- 0
  for (column in seq_len(count)) for (row in seq_len(count)) {
    if (row > column) done <- done + 1
    .bp_draw_cell(p, row, column, p$panels[done], col)
    for (side in which(c(row == count, column == 1 && row > 1))) {
      k <- c(column, row)[side]
      .bp_draw_axis(side, p$margins[[k]], fit$columns[[k]])
      graphics::mtext(fit$names[k], side, 2.6, cex = 0.8)
    }
  }
}
