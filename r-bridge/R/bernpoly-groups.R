# Groups, and the difference of two fits.

# The values and the labels that a formula names. Several labels are joined into one.
.bp_sides <- function(formula, data) {
  if (length(formula) != 3) stop("the formula must be as in price ~ cut", call. = FALSE)
  by <- stats::model.frame(formula[-2], data, na.action = stats::na.pass)
  if (!ncol(by)) stop("the formula names no groups", call. = FALSE)
  by <- if (ncol(by) > 1) interaction(by, sep = ", ", lex.order = TRUE, drop = TRUE) else by[[1]]
  oldClass(by) <- setdiff(oldClass(by), "AsIs")
  if (inherits(by, "haven_labelled")) by <- haven::as_factor(by)
  if (is.logical(by)) by <- factor(by, c(FALSE, TRUE))
  ordered <- is.factor(by)
  if (is.object(by) && !ordered) by <- ifelse(is.na(by), NA, trimws(format(by)))
  levels <- if (ordered) levels(by) else unique(by[!is.na(by)])
  list(x = eval(formula[[2]], data, environment(formula)),
       by = list(codes = .bp_pack(match(by, levels)), levels = as.list(levels), ordered = ordered))
}

# As in lm(), weights and counts may name columns of the data.
.bp_groups <- function(x, data = NULL, support = NULL, ..., weights = NULL, counts = NULL,
                       na.rm = FALSE) {
  weights <- eval(substitute(weights), data, parent.frame())
  counts <- eval(substitute(counts), data, parent.frame())
  if (length(x) == 3 && identical(x[[3]], 1)) {
    fit <- bernpoly(eval(x[[2]], data, environment(x)), support, ..., weights = weights,
                    counts = counts, na.rm = na.rm)
    return(`[[<-`(fit, "data.name", deparse1(x[[2]])))
  }
  sides <- .bp_sides(x, data)
  options <- .bp_fit_options(sides$x, na.rm, list(support = support, ...))
  values <- .bp_data(sides$x, weights, counts)
  fields <- do.call(.bp_call, c("groups", values, sides$by, options))
  structure(.bp_object(fields, deparse1(x[[2]]), .bp_units(sides$x)), formula = deparse1(x))
}

.bp_like_groups <- function(fields, old) {
  structure(.bp_object(fields, old[[1]]$data.name, old[[1]]$units), formula = attr(old, "formula"))
}

update.bernpoly_groups <- function(object, data, formula = attr(object, "formula"), ...,
                                   weights = NULL, counts = NULL, na.rm = FALSE) {
  chkDots(...)
  if (is.null(formula)) stop("a loaded fit needs its formula again", call. = FALSE)
  if (!NROW(data)) return(object)
  sides <- .bp_sides(stats::as.formula(formula, parent.frame()), data)
  x <- if (inherits(sides$x, "units")) .bp_on_scale(sides$x, object[[1]]) else sides$x
  values <- .bp_data(x, eval(substitute(weights), data, parent.frame()),
                     eval(substitute(counts), data, parent.frame()))
  arguments <- c("groups", values, sides$by, model = attr(object, "model"), .bp_options(na.rm))
  .bp_like_groups(do.call(.bp_call, arguments), object)
}

merge.bernpoly_groups <- function(x, y, ...) {
  Reduce(function(a, b) {
    if (!inherits(b, "bernpoly_groups")) stop("groups merge only with groups", call. = FALSE)
    .bp_require_units(a[[1]], b[[1]])
    .bp_like_groups(.bp_call("merge", model = attr(a, "model"), other = attr(b, "model")), x)
  }, list(y, ...), x)
}

print.bernpoly_groups <- function(x, ...) {
  cat("Densities of ", x[[1]]$data.name, " in ", length(x), " groups\n", sep = "")
  shown <- utils::head(unclass(x), 20)
  cat(sprintf("  %s: %s\n", names(shown), vapply(shown, `[[`, "", "description")), sep = "")
  if (length(x) > 20) cat("  ...\n")
  invisible(x)
}

summary.bernpoly_groups <- function(object, probs = c(0.25, 0.5, 0.75), ...) {
  chkDots(...)
  each <- function(f) unname(sapply(object, f))
  dated <- function(days) .bp_dated(days, object[[1]])
  moments <- each(function(fit) .bp_call("moments", model = fit$model))
  spans <- object[[1]]
  if (!is.null(spans$calendar)) spans$calendar$kind <- "duration"
  found <- data.frame(group = factor(names(object), names(object)), n = each(stats::nobs),
                      mean = dated(moments[1, ]), sd = .bp_dated(sqrt(moments[2, ]), spans))
  for (p in probs) {
    central <- function(fit) .bp_call("ask", model = fit$model, what = "central", x = .bp_pack(p))
    found[[sprintf("%.7g%%", 100 * p)]] <- dated(each(central))
  }
  found
}

# Each group's outline, and its stems, in the places of a kind of picture.
.bp_shapes <- function(p, fit) {
  column <- function(name) lapply(p$rows, function(row) .bp_pack(row[[name]]))
  shapes <- .bp_call("shapes", kind = p$kind, heights = column("heights"),
                     masses = column("masses"), top = p$top, ridge = p$reach[1])
  Map(function(shape, row) {
    places <- list(x = c(row$x, rev(row$x)), stems = row$stems, quartiles = row$quartiles)
    c(shape, lapply(places, .bp_along, fit))
  }, shapes, p$rows)
}

.bp_draw_shape <- function(shape, kind, col) {
  upper <- seq_len(length(shape$x) / 2)
  if (kind == "overlay") return(graphics::lines(shape$x[upper], shape$y[upper], col = col, lwd = 2))
  sides <- unname(shape[if (kind == "violin") c("y", "x") else c("x", "y")])
  graphics::polygon(sides[[1]], sides[[2]], col = col, border = "grey15")
}

.bp_draw_marks <- function(shape, kind, col) {
  place <- function(x, y) if (kind == "violin") list(y, x) else list(x, y)
  stroke <- function(x0, y0, x1, y1, ...) {
    do.call(graphics::segments, c(place(x0, y0), place(x1, y1), list(...)))
  }
  if (kind != "overlay") {
    stroke(shape$quartiles[1], shape$level, shape$quartiles[3], shape$level, lwd = 2)
    do.call(graphics::points, c(place(shape$quartiles[2], shape$level), pch = 21, bg = "white"))
  }
  if (length(shape$stems)) {
    stroke(shape$stems, shape$feet, shape$stems, shape$tips, lwd = 4,
           col = if (kind == "overlay") col else "#d62728")
  }
}

# On one side's axis, or with none in a legend.
.bp_name_groups <- function(shapes, labels, side, col, size) {
  if (is.null(side)) {
    return(graphics::legend("topright", labels, col = col, lwd = 2, bty = "n", cex = max(size, 0.6),
                            ncol = ceiling(length(labels) / 20)))
  }
  graphics::axis(side, sapply(shapes, `[[`, "level"), labels, cex.axis = size,
                 las = if (length(labels) * max(nchar(labels)) > 50) 2 else 1)
}

.bp_plot_groups <- function(p, fit, labels, col = NULL, xlab = NULL, ylab = NULL, ...) {
  count <- length(labels)
  shapes <- .bp_shapes(p, fit)
  overlay <- p$kind == "overlay"
  if (is.null(col)) col <- if (overlay) grDevices::hcl.colors(count, "Dark 3") else "#9ac2dd"
  col <- rep_len(col, count)
  across <- switch(p$kind, overlay = c(0, p$top), violin = c(0.5, count + 0.5),
                   range(1, count + 1, unlist(lapply(shapes, `[[`, "y"))))
  side <- 1 + (p$kind == "ridge")
  size <- min(1, graphics::par("pin")[side] / (count + 1) / graphics::par("csi") * 1.2)
  if (!overlay) {
    lines <- max(graphics::strwidth(labels, "inches", size)) / graphics::par("csi") + 1.5
    before <- graphics::par(mar = replace(graphics::par("mar"), side, min(max(lines, 3), 12)))
    on.exit(graphics::par(before))
  }
  order <- if (p$kind == "violin") 2:1 else 1:2
  box <- list(.bp_along(p$view, fit), across)[order]
  titles <- c(fit$data.name, if (overlay) p$ylabel else "")[order]
  hidden <- stats::setNames(list(if (overlay) "s" else "n"), c("yaxt", "xaxt")[order[1]])
  do.call(plot, c(box, hidden, list(type = "n", xlab = c(xlab, titles[1])[1],
                                    ylab = c(ylab, titles[2])[1],
                                    log = if (p$log) c("x", "y")[order[1]] else "", ...)))
  Map(.bp_draw_shape, shapes, p$kind, col)
  Map(.bp_draw_marks, shapes, p$kind, col)
  .bp_name_groups(shapes, labels, if (!overlay) side, col, size)
  graphics::mtext(p$note, adj = 1, cex = 0.7 * graphics::par("cex"), col = "grey35")
  invisible(col)
}

# Curves other than the density are overlaid, with their bands.
.bp_overlay <- function(fits, what, log, col = grDevices::hcl.colors(length(fits), "Dark 3"),
                        xlab = frame$xlab, ylab = frame$ylabel, ...) {
  pictures <- lapply(fits, .bp_picture, what, NULL, 0.95, isTRUE(log))
  frame <- pictures[[1]]
  frame$top <- max(sapply(pictures, `[[`, "top"))
  frame$view <- range(do.call(c, unname(lapply(pictures, `[[`, "view"))))
  plot(frame$view, c(0, frame$top), type = "n", xlab = xlab, ylab = ylab,
       log = if (frame$log) "x" else "", ...)
  Map(.bp_add_density, pictures, rep_len(col, length(fits)))
  .bp_name_groups(NULL, names(fits), NULL, col, 1)
  invisible(fits)
}

plot.bernpoly_groups <- function(x, kind = NULL, ..., log = NULL, what = "density") {
  what <- .bp_what(what, names(.bp_curves))
  if (what != "density") return(.bp_overlay(x, what, log, ...))
  p <- .bp_call("groups drawing", model = attr(x, "model"), kind = kind, log = log,
                unit = .bp_unit_days(x[[1]]))
  .bp_plot_groups(p, x[[1]], names(x), ...)
  invisible(x)
}

difference_bernpoly <- function(a, b) {
  labels <- make.unique(c(deparse(substitute(a), nlines = 1), deparse(substitute(b), nlines = 1)))
  fits <- lapply(list(a, b), function(x) if (inherits(x, "bernpoly")) x else bernpoly(x))
  .bp_require_units(fits[[1]], fits[[2]])
  found <- .bp_call("difference", model = fits[[1]]$model, other = fits[[2]]$model,
                    unit = .bp_unit_days(fits[[1]]))
  rows <- matrix(found$regions, ncol = 3, byrow = TRUE)
  found$regions <- data.frame(low = .bp_dated(rows[, 1], fits[[1]]),
                              high = .bp_dated(rows[, 2], fits[[1]]), change = rows[, 3])
  scale <- fits[[1]][intersect(c("calendar", "units", "data.name"), names(fits[[1]]))]
  structure(c(found, list(p.value = found$pvalue, labels = labels, scale = scale)),
            class = "bernpoly_difference")
}

print.bernpoly_difference <- function(x, ...) {
  writeLines(strwrap(x$description))
  invisible(x)
}

plot.bernpoly_difference <- function(x, labels = x$labels, ...) {
  colours <- .bp_plot_groups(x$picture, x$scale, labels, ...)
  view <- as.double(.bp_along(x$picture$view, x$scale))
  for (k in seq_len(nrow(x$regions))) {
    row <- x$regions[k, ]
    ends <- pmin(pmax(as.double(c(row$low, row$high)), view[1]), view[2])
    col <- colours[1 + (row$change > 0)]
    shade <- grDevices::adjustcolor(col, 0.12)
    graphics::rect(ends[1], 0, ends[2], graphics::par("usr")[4], col = shade, border = shade)
    graphics::mtext(sprintf("%+.2g%%", 100 * row$change), 1, -1, col = col, cex = 0.7,
                    at = if (x$picture$log) sqrt(prod(ends)) else mean(ends))
  }
  invisible(x)
}
