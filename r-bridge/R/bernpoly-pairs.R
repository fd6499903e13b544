# Joint fits. What only a table of other columns needs is in bernpoly-tables.R.

.bp_columns <- function(x, y = NULL) {
  if (is.null(y)) {
    if (NCOL(x) != 2) stop("give y too, or two columns; x has ", NCOL(x), call. = FALSE)
    y <- if (is.data.frame(x)) x[[2]] else x[, 2, drop = TRUE]
    x <- if (is.data.frame(x)) x[[1]] else x[, 1, drop = TRUE]
  }
  if (length(c(.bp_calendar(x), .bp_calendar(y)))) {
    stop("this pair was fitted to numbers, and takes no dates or durations", call. = FALSE)
  }
  list(x = .bp_sample(x), y = .bp_sample(y))
}

# The columns that have a fit's names. With neither, or one in its place, they come as they are.
.bp_by_name <- function(table, names) {
  if (is.list(table)) table <- as.data.frame(table, optional = TRUE)
  places <- match(names, colnames(table))
  if (!anyNA(places) && !anyDuplicated(places)) return(table[, places, drop = FALSE])
  is_renamed <- length(names) == 2 || all(is.na(places))
  if (!anyDuplicated(names) && (!is_renamed || any(places != seq_along(names), na.rm = TRUE))) {
    stop("the columns are ", toString(colnames(table)), ", where ", toString(names),
         " are expected", call. = FALSE)
  }
  table
}

# Two columns of plain numbers go as two vectors, and any other table as a list of its columns.
.bp_joint_data <- function(x, y, weights, counts, is_pair = NULL) {
  table <- if (is.null(y)) .bp_frame(x) else list(x, y)
  if (is.null(is_pair)) is_pair <- length(table) < 3 && all(vapply(table, .bp_is_plain, TRUE))
  columns <- if (is_pair) .bp_columns(x, y) else list(columns = .bp_table_columns(table))
  c(columns, list(weights = .bp_pack(weights, "weights"), counts = .bp_pack(counts, "counts")))
}

bernpoly_joint <- function(x, y = NULL, support = NULL, ..., atoms = "auto", discrete = "auto",
                           weights = NULL, counts = NULL, na.rm = FALSE) {
  names <- c(deparse1(substitute(x)), deparse1(substitute(y)))
  options <- .bp_options(na.rm, ...)
  if (is.null(y)) {
    if (inherits(x, "mcmc.list") || length(dim(x)) == 3) options$correlated <- TRUE
    names <- if (is.null(dim(x)) && !is.list(x)) NULL else names(x <- .bp_frame(x))
    if (!all(nzchar(names))) names <- NULL
  }
  own <- .bp_column_options(support, atoms, discrete, names, if (is.null(y)) NCOL(x) else 2)
  data <- c(.bp_joint_data(x, y, weights, counts), list(names = if (length(names)) as.list(names)))
  .bp_object(do.call(.bp_call, c("joint", data, options, own)), toString(names))
}

update.bernpoly_joint <- function(object, x, y = NULL, weights = NULL, counts = NULL, ...) {
  chkDots(...)
  if (is.null(y)) x <- .bp_by_name(x, object$names)
  if (is.null(y) && length(colnames(x)) && !any(object$names %in% c(colnames(x), "x", "y"))) {
    warning("the columns are ", toString(colnames(x)), ", where ", toString(object$names),
            " are expected: they were taken in that order", call. = FALSE)
  }
  data <- .bp_joint_data(x, y, weights, counts, is.null(object$columns))
  .bp_object(do.call(.bp_call, c("joint update", model = object$model, data)), object$data.name)
}

merge.bernpoly_joint <- function(x, y, ...) {
  Reduce(function(a, b) {
    .bp_object(.bp_call("merge", model = a$model, other = b$model), x$data.name)
  }, list(y, ...), x)
}

print.bernpoly_joint <- function(x, ...) {
  cat("Joint density: ", x$description, "\n", sep = "")
  invisible(x)
}

.bp_axis <- function(object, newdata, given) {
  if (is.null(given)) given <- c(intersect(object$names, names(newdata)), object$names)[1]
  axis <- if (is.character(given)) match(given, object$names) else match(given, 1:2)
  if (length(axis) != 1 || is.na(axis)) {
    stop("given must be 1, 2 or one of ", toString(object$names), call. = FALSE)
  }
  axis
}

.bp_conditional <- function(object, newdata, given, of, probs) {
  if (!is.numeric(probs) || !isTRUE(all(probs >= 0 & probs <= 1))) {
    stop("probs must lie between 0 and 1", call. = FALSE)
  }
  if (length(c(object$columns, of))) return(.bp_conditional_of(object, newdata, given, of, probs))
  axis <- .bp_axis(object, newdata, given)
  name <- object$names[axis]
  if (is.list(newdata) || NCOL(newdata) > 1) {
    newdata <- as.data.frame(newdata, optional = TRUE)[[name]]
    if (is.null(newdata)) stop("newdata has no column ", name, call. = FALSE)
  }
  found <- .bp_call("joint given", model = object$model, axis = axis - 1,
                    values = .bp_pack(newdata, "newdata"), probs = .bp_pack(probs))
  found <- data.frame(as.double(newdata), matrix(found, ncol = 2 + length(probs)))
  stats::setNames(found, c(name, "mean", "sd", sprintf("%g%%", 100 * probs)))
}

predict.bernpoly_joint <- function(object, newdata,
                                   type = c("density", "log", "cdf", "conditional", "typicality",
                                            "impute"),
                                   ..., given = NULL, of = NULL, probs = c(0.025, 0.5, 0.975)) {
  chkDots(...)
  # Released programs may shorten "cdf" to "c".
  type <- if (identical(type, "c")) "cdf" else match.arg(type)
  if (type == "conditional") return(.bp_conditional(object, newdata, given, of, probs))
  if (is.null(dim(newdata)) && !is.list(newdata)) newdata <- t(newdata)
  if (type == "impute") return(.bp_imputed(object, newdata))
  what <- c(density = "pdf", log = "logpdf", cdf = "cdf", typicality = "typicality")[[type]]
  is_pair <- is.null(object$columns)
  data <- .bp_joint_data(.bp_by_name(newdata, object$names), NULL, NULL, NULL, is_pair)
  action <- if (is_pair) "joint ask" else "joint rows"
  do.call(.bp_call, c(action, model = object$model, what = what, data))
}

simulate.bernpoly_joint <- function(object, nsim = 1, seed = NULL, ..., given = NULL) {
  chkDots(...)
  if (length(c(object$columns, given))) return(.bp_synthesize(object, nsim, seed, as.list(given)))
  u <- .bp_simulate(seed, function() stats::runif(3 * nsim))
  draws <- .bp_call("joint sample", model = object$model, u = .bp_pack(u))
  stats::setNames(as.data.frame(matrix(draws, ncol = 2, byrow = TRUE)), object$names)
}

as.data.frame.bernpoly_joint <- function(x, row.names = NULL, optional = FALSE, ..., n = 64) {
  if (!is.null(x$columns)) stop("only a pair of numbers has a grid: use predict", call. = FALSE)
  axes <- .bp_call("joint grid", model = x$model, n = n)
  even <- lapply(axes, function(points) seq(min(points), max(points), length.out = n))
  points <- expand.grid(x = even[[1]], y = even[[2]], KEEP.OUT.ATTRS = FALSE)
  data.frame(points, density = stats::predict(x, unname(as.matrix(points))), row.names = row.names)
}

# A margin's curve, in the strip just outside one side of the plot.
.bp_draw_margin <- function(p, side, col) {
  seen <- p$x >= p$view[1] & p$x <= p$view[2]
  convert <- if (side == 3) graphics::grconvertY else graphics::grconvertX
  lift <- function(heights) {
    inches <- convert(1, "npc", "inches") + 3 * graphics::par("csi") * pmin(heights / p$top, 1)
    convert(inches, "inches", "user")
  }
  draw <- function(along, up, ...) {
    if (side == 3) graphics::lines(along, up, ...) else graphics::lines(up, along, ...)
  }
  draw(p$x[seen], lift(p$pdf[seen]), col = col, lwd = 2, xpd = NA)
  for (k in seq_along(p$stems)) {
    draw(p$stems[c(k, k)], lift(c(0, p$stem_heights[k])), col = col, lwd = 3, xpd = NA)
  }
}

plot.bernpoly_joint <- function(x, levels = c(0.5, 0.9), xlab = x$names[1], ylab = x$names[2],
                                col = "#1f77b4", ...) {
  p <- .bp_call("joint drawing", model = x$model, masses = .bp_pack(levels, "levels"))
  if (!is.null(p$panels)) {
    .bp_corner(x, p, col)
    return(invisible(x))
  }
  first <- p$margins[[1]]
  second <- p$margins[[2]]
  margins <- graphics::par(mar = pmax(graphics::par("mar"), 3.5))
  on.exit(graphics::par(margins))
  # A table's axes may hold labels or dates.
  ticks <- if (!is.null(x$columns)) graphics::par(xaxt = "n", yaxt = "n")
  plot(matrix(p$dots, ncol = 2), xlim = first$view, ylim = second$view, xlab = xlab, ylab = ylab,
       log = .bp_log_axes(first, second), pch = 16, cex = 0.5, col = "grey55", ...)
  if (length(ticks)) graphics::par(ticks)
  for (k in seq_along(x$columns)) .bp_draw_axis(k, p$margins[[k]], x$columns[[k]])
  .bp_draw_pair(p, col)
  .bp_draw_margin(first, 3, col)
  .bp_draw_margin(second, 4, col)
  notes <- c(first$note, second$note)
  graphics::mtext(paste(paste0(x$names, ", ", notes)[nzchar(notes)], collapse = "; "), 1, -1,
                  adj = 0.99, cex = 0.7 * graphics::par("cex"), col = "grey35")
  invisible(x)
}
