# Two variables.

.bp_columns <- function(x, y = NULL) {
  if (is.null(y)) {
    if (NCOL(x) != 2) stop("give y too, or two columns; x has ", NCOL(x), call. = FALSE)
    y <- if (is.data.frame(x)) x[[2]] else x[, 2, drop = TRUE]
    x <- if (is.data.frame(x)) x[[1]] else x[, 1, drop = TRUE]
  }
  if (length(c(.bp_calendar(x), .bp_calendar(y)))) {
    stop("a joint density takes numbers, not dates or durations: convert them first", call. = FALSE)
  }
  list(x = .bp_sample(x), y = .bp_sample(y))
}

# The columns that have a fit's names. With neither, or one in its place, they come as they are.
.bp_by_name <- function(table, names) {
  if (is.list(table)) table <- as.data.frame(table, optional = TRUE)
  places <- match(names, colnames(table))
  if (!anyNA(places) && !anyDuplicated(places)) return(table[, places, drop = FALSE])
  if (names[1] != names[2] && any(places != 1:2, na.rm = TRUE)) {
    stop("the columns are ", toString(colnames(table)), ", where ", toString(names),
         " are expected", call. = FALSE)
  }
  table
}

bernpoly_joint <- function(x, y = NULL, support = NULL, ..., weights = NULL, counts = NULL,
                           na.rm = FALSE) {
  names <- if (is.null(y)) colnames(x) else c(deparse1(substitute(x)), deparse1(substitute(y)))
  if (!is.null(support)) {
    if (!is.list(support)) stop("support must be a list of two, each a pair or NULL", call. = FALSE)
    support <- unname(lapply(support, function(pair) as.list(as.double(pair))))
  }
  data <- c(.bp_columns(x, y), list(weights = .bp_pack(weights, "weights"), names = names,
                                    counts = .bp_pack(counts, "counts"), support = support))
  .bp_object(do.call(.bp_call, c("joint", data, .bp_options(na.rm, ...))), toString(names))
}

update.bernpoly_joint <- function(object, x, y = NULL, weights = NULL, counts = NULL, ...) {
  chkDots(...)
  if (is.null(y)) x <- .bp_by_name(x, object$names)
  if (is.null(y) && length(colnames(x)) && !any(object$names %in% c(colnames(x), "x", "y"))) {
    warning("the columns are ", toString(colnames(x)), ", where ", toString(object$names),
            " are expected: they were taken in that order", call. = FALSE)
  }
  data <- c(.bp_columns(x, y), list(weights = .bp_pack(weights), counts = .bp_pack(counts)))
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

.bp_conditional <- function(object, newdata, given, probs) {
  axis <- .bp_axis(object, newdata, given)
  if (!is.numeric(probs) || anyNA(probs) || any(probs < 0 | probs > 1)) {
    stop("probs must lie between 0 and 1", call. = FALSE)
  }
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
                                   type = c("density", "log", "cdf", "conditional"), ...,
                                   given = NULL, probs = c(0.025, 0.5, 0.975)) {
  chkDots(...)
  # Released programs may shorten "cdf" to "c".
  type <- if (identical(type, "c")) "cdf" else match.arg(type)
  if (type == "conditional") return(.bp_conditional(object, newdata, given, probs))
  what <- c(density = "pdf", log = "logpdf", cdf = "cdf")[[type]]
  if (is.null(dim(newdata)) && !is.list(newdata)) newdata <- t(newdata)
  columns <- .bp_columns(.bp_by_name(newdata, object$names))
  do.call(.bp_call, c("joint ask", model = object$model, what = what, columns))
}

simulate.bernpoly_joint <- function(object, nsim = 1, seed = NULL, ...) {
  chkDots(...)
  u <- .bp_simulate(seed, function() stats::runif(3 * nsim))
  draws <- .bp_call("joint sample", model = object$model, u = .bp_pack(u))
  stats::setNames(as.data.frame(matrix(draws, ncol = 2, byrow = TRUE)), object$names)
}

as.data.frame.bernpoly_joint <- function(x, row.names = NULL, optional = FALSE, ..., n = 64) {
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
  first <- p$margins[[1]]
  second <- p$margins[[2]]
  margins <- graphics::par(mar = pmax(graphics::par("mar"), 3.5))
  on.exit(graphics::par(margins))
  plot(matrix(p$dots, ncol = 2), xlim = first$view, ylim = second$view, xlab = xlab, ylab = ylab,
       log = paste(c("x", "y")[c(first$log, second$log)], collapse = ""), pch = 16, cex = 0.5,
       col = "grey55", ...)
  graphics::contour(p$x, p$y, matrix(p$density, length(p$x), byrow = TRUE), levels = p$heights,
                    labels = paste0(100 * p$masses, "%"), col = col, lwd = 3 - 2 * p$masses,
                    add = TRUE)
  .bp_draw_margin(first, 3, col)
  .bp_draw_margin(second, 4, col)
  notes <- c(first$note, second$note)
  graphics::mtext(paste(paste0(x$names, ", ", notes)[nzchar(notes)], collapse = "; "), 1, -1,
                  adj = 0.99, cex = 0.7 * graphics::par("cex"), col = "grey35")
  invisible(x)
}
