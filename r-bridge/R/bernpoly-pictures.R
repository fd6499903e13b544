# A fit in base graphics, drawn from Python's description of its picture.

# Places on a fit's axis: dates, or plain numbers in its units.
.bp_along <- function(days, fit) {
  values <- .bp_dated(days, fit)
  if (inherits(values, c("difftime", "units"))) as.double(values) else values
}

# Python's description of a picture, with its places as the kind of value that was fitted.
.bp_picture <- function(fit, what, data, level, log, xlim = NULL, ylim = NULL) {
  unit <- sub("^hms$", "secs", fit$units)
  per <- if (length(unit) && length(fit$calendar)) list(sub("s$", "", unit), .bp_unit_days(fit))
  ends <- if (is.null(xlim)) c(NA, NA) else sort(.bp_on_scale(xlim, fit))
  p <- .bp_call("drawing", model = fit$model, what = .bp_curves[[what]],
                level = level, data = .bp_pack(.bp_on_scale(data, fit), "data"), log = log,
                per = per, limits = .bp_pack(c(ends, if (is.null(ylim)) NA else max(ylim))))
  places <- c("x", "edges", "rug", "view", "stems")
  p[places] <- lapply(p[places], .bp_along, fit)
  p$stem_labels <- unlist(p$stem_labels)
  p$xlab <- paste0(fit$data.name, if (!is.null(fit$units)) sprintf(" (%s)", unit))
  p
}

.bp_plot_selection <- function(chosen, xlab = chosen$parameter, ylab = chosen$criterion, ...) {
  if (is.null(chosen)) stop("the order was given, so there is no selection", call. = FALSE)
  plot(chosen$candidates, chosen$scores, xlab = xlab, ylab = ylab, ...)
  graphics::abline(v = chosen$best, lty = 2)
}

.bp_draw_band <- function(p, col) {
  shade <- grDevices::adjustcolor(col, 0.2)
  if (length(p$low)) {
    graphics::polygon(c(p$x, rev(p$x)), pmin(c(p$low, rev(p$high)), 9 * p$top), col = shade,
                      border = NA)
  }
}

# A stem is its mass's share of the axis. A label that would touch a taller stem's is left out.
.bp_draw_stems <- function(p, col) {
  if (!length(p$stems)) return()
  heights <- p$stem_heights / p$top * graphics::par("usr")[4]
  graphics::segments(p$stems, 0, p$stems, heights, col = col, lwd = 2)
  graphics::points(p$stems, heights, col = col, pch = 19)
  across <- graphics::grconvertX(p$stems, to = "chars")
  up <- graphics::grconvertY(heights, to = "chars")
  shown <- integer()
  for (k in order(-heights)) {
    if (!any(abs(across[shown] - across[k]) < 3 & up[shown] - up[k] < 1)) shown <- c(shown, k)
  }
  graphics::text(p$stems[shown], heights[shown], p$stem_labels[shown], col = col,
                 pos = ifelse(p$stems[shown] > mean(p$view), 2, 4))
}

.bp_add_density <- function(p, col = "#ff7f0e", lwd = 2, ...) {
  .bp_draw_band(p, col)
  graphics::lines(p$x, p$pdf, col = col, lwd = lwd, ...)
  .bp_draw_stems(p, col)
}

.bp_plot_density <- function(fit, p, xlab = p$xlab, ylab = p$ylabel, main = fit$method,
                             xlim = p$view, ylim = c(min(p$pdf, 0), p$top), col = "#1f77b4",
                             lwd = 2, ...) {
  backdrop <- function() {
    if (length(p$heights)) {
      graphics::rect(rev(rev(p$edges)[-1]), 0, p$edges[-1], p$heights, col = "grey88", border = 0)
    }
    .bp_draw_band(p, col)
  }
  plain <- options(scipen = max(getOption("scipen"), 3))
  on.exit(options(plain))
  # Dates get their ticks from the points drawn, so those must not run far past the view.
  margin <- if (is.object(p$x)) diff(range(xlim)) / 20 else Inf
  seen <- p$x >= min(xlim) - margin & p$x <= max(xlim) + margin
  plot(p$x[seen], pmin(p$pdf, 9 * p$top)[seen], type = "l", xlab = xlab, ylab = ylab, main = main,
       xlim = xlim, ylim = ylim, col = col, lwd = lwd, log = if (p$log) "x" else "",
       panel.first = backdrop(), ...)
  .bp_draw_stems(p, col)
  if (length(p$rug)) graphics::rug(p$rug, quiet = TRUE)
  graphics::mtext(p$note, adj = 1, cex = 0.7 * graphics::par("cex"), col = "grey35")
}

plot.bernpoly <- function(x, what = c("density", "selection", "cdf", "survival", "hazard"),
                          data = NULL, level = 0.95, ..., add = FALSE, log = NULL) {
  # Released programs may shorten "selection" to "s".
  what <- if (identical(what, "s")) "selection" else .bp_what(what, eval(formals()$what))
  if (what == "selection") {
    .bp_plot_selection(x$selection, log = c(log, "")[1], ...)
  } else if (add) {
    .bp_add_density(.bp_picture(x, what, data, level, graphics::par("xlog")), ...)
  } else if (is.character(log) && grepl("y", log)) {
    if (what %in% c("survival", "hazard")) stop('log = "y" is for the density only', call. = FALSE)
    plot(as.density(x), log = log, ...)
  } else {
    if (is.character(log)) log <- log == "x"
    if (is.null(log) && any(list(...)$xlim <= 0)) log <- FALSE
    .bp_plot_density(x, .bp_picture(x, what, data, level, log, list(...)$xlim, list(...)$ylim),
                     ...)
  }
  invisible(x)
}

lines.bernpoly <- function(x, ..., what = "density") {
  p <- .bp_picture(x, .bp_what(what, names(.bp_curves)), NULL, NULL, graphics::par("xlog"))
  graphics::lines(p$x, p$pdf, ...)
  invisible(x)
}
