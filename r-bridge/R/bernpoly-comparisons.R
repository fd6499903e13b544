# A fit beside R's own density tools.

.bp_interpolate <- function(curve, at) stats::approx(curve, xout = at, yleft = 0, yright = 0)$y

# For a tool that takes finite bounds, and is defined only between them.
.bp_within <- function(x, at, support, estimate) {
  limits <- ifelse(is.finite(support), support, grDevices::extendrange(c(x, at), f = 0.05))
  inside <- at >= limits[1] & at <= limits[2]
  replace(numeric(length(at)), inside, estimate(limits, at[inside]))
}

.bp_tools <- list(
  density = function(x, at, support) .bp_interpolate(stats::density(x), at),
  bkde = function(x, at, support) .bp_interpolate(KernSmooth::bkde(x), at),
  ks = function(x, at, support) {
    fit <- ks::kde(x)
    .bp_interpolate(list(x = fit$eval.points, y = fit$estimate), at)
  },
  logspline = function(x, at, support) {
    bounds <- list(lbound = support[1], ubound = support[2])[is.finite(support)]
    logspline::dlogspline(at, do.call(logspline::logspline, c(list(x), bounds)))
  },
  locfit = function(x, at, support) {
    .bp_within(x, at, support, function(limits, at) {
      stats::predict(locfit::locfit.raw(x, xlim = limits), at)
    })
  },
  ssden = function(x, at, support) {
    .bp_within(x, at, support, function(limits, at) {
      gss::dssden(gss::ssden(~x, domain = data.frame(x = limits)), at)
    })
  }
)

# Python calls this with raw doubles. It returns raw doubles, or why it could not.
.bp_peer <- function(tool, x, at, support) {
  tryCatch(
    .bp_pack(do.call(.bp_tools[[tool]], .bp_unpack(list(x, at, support)))),
    packageNotFoundError = function(e) sprintf('it needs install.packages("%s")', e$package),
    error = function(e) paste("it failed:", conditionMessage(e))
  )
}

compare_densities <- function(x, support = NULL, ..., tools = NULL, na.rm = FALSE) {
  given <- .bp_unpack(.bp_data(x))
  if (!is.null(given$upper)) stop("R's tools need exact values, not intervals", call. = FALSE)
  values <- if (is.null(given$counts)) given$x else rep(given$x, given$counts)
  data <- list("compare", x = .bp_pack(values), peer = .bp_peer, tools = tools)
  options <- .bp_options(na.rm, support = support, ...)
  result <- .bp_with_seed(1, do.call(.bp_call, c(data, options)))
  result$table <- as.data.frame(do.call(rbind, lapply(result$table, unlist)))
  structure(result, class = "bernpoly_comparison")
}

print.bernpoly_comparison <- function(x, digits = 4, ...) {
  print(x$table, digits = digits)
  cat(sprintf("skipped %s: %s\n", names(x$skipped), unlist(x$skipped)), sep = "")
  invisible(x)
}

plot.bernpoly_comparison <- function(x, xlab = "x", ylab = "density", ...) {
  colours <- seq_along(x$curves)
  widths <- ifelse(colours == 1, 3, 1)
  graphics::matplot(x$grid, do.call(cbind, x$curves), type = "l", lty = 1, col = colours,
                    lwd = widths, xlab = xlab, ylab = ylab, ...)
  graphics::legend("topright", names(x$curves), col = colours, lwd = widths, bty = "n")
  invisible(x)
}
