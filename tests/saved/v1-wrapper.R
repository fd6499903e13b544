# bernpoly for R. This file works alone under source(), and as the code of the R package.
# All numerics are in Python. Vectors go there and back as raw bytes, since older reticulate
# cannot convert NumPy 2 arrays.

# Reaching Python --------------------------------------------------------------------------------

.bp_state <- new.env()

# The folder of this file, if it is being sourced.
.bp_state$home <- local({
  sourcing <- Filter(function(frame) is.character(frame$ofile), sys.frames())
  if (length(sourcing)) {
    frame <- sourcing[[length(sourcing)]]
    normalizePath(if (is.null(frame$owd)) dirname(frame$ofile) else ".", mustWork = FALSE)
  }
})

# RETICULATE_PYTHON alone if it is set. Otherwise the checkout's environment, or the one that
# this file is installed in, and then PATH.
.bp_pythons <- function() {
  chosen <- Sys.getenv("RETICULATE_PYTHON")
  if (nzchar(chosen)) return(chosen)
  roots <- file.path(.bp_state$home, c("../../.venv", "../../../..", "../../.."))
  roots <- normalizePath(roots[file.exists(file.path(roots, "pyvenv.cfg"))])
  found <- c(outer(roots, c("bin/python", "Scripts/python.exe"), file.path),
             Sys.which(c("python3", "python")))
  unname(found[file.exists(found)])
}

.bp_start <- function(python) {
  tryCatch(suppressWarnings({
    reticulate::use_python(python, required = TRUE)
    reticulate::py_config()
  }), error = function(e) {
    stop("reticulate could not start ", python, ": ", conditionMessage(e), "\n",
         'Python 3.12 and later need a recent reticulate: run install.packages("reticulate")',
         call. = FALSE)
  })
}

.bp_python <- function() {
  if (!is.null(.bp_state$module)) return(.bp_state$module)
  if (!requireNamespace("reticulate", quietly = TRUE)) {
    stop('bernpoly needs reticulate: run install.packages("reticulate")', call. = FALSE)
  }
  # Python also looks in the working directory, where an unbuilt checkout could mislead it.
  directory <- setwd(tempdir())
  on.exit(setwd(directory))
  if (reticulate::py_available()) {
    pythons <- reticulate::py_config()$python
    usable <- pythons[reticulate::py_module_available("bernpoly")]
  } else {
    pythons <- .bp_pythons()
    usable <- Find(function(python) {
      probe <- c("-c", shQuote("import bernpoly._rside"))
      suppressWarnings(system2(python, probe, stdout = FALSE, stderr = FALSE)) == 0
    }, pythons)
    if (length(usable)) .bp_start(usable)
  }
  if (!length(usable)) {
    stop("found no Python with bernpoly (tried: ", toString(pythons), ").\n",
         "In the bernpoly checkout, run: ", c(pythons, "python3")[1], " -m pip install .\n",
         "Or, in a new R session, run: Sys.setenv(RETICULATE_PYTHON = \"/path/to/python\")",
         call. = FALSE)
  }
  .bp_state$module <- reticulate::import("bernpoly._rside")
}

.bp_pack <- function(x, name = "x") {
  if (is.null(x)) return(NULL)
  if (!is.numeric(x) && !is.logical(x)) {
    stop(name, " must be numeric, not ", class(x)[1], call. = FALSE)
  }
  writeBin(as.double(x), raw())
}

.bp_sample <- function(x) {
  if (NCOL(x) > 1) stop("x must be one column, but has ", NCOL(x), call. = FALSE)
  .bp_pack(if (is.data.frame(x)) x[[1]] else if (is.null(x)) numeric() else x)
}

.bp_unpack <- function(x) {
  if (is.list(x)) return(lapply(x, .bp_unpack))
  if (is.raw(x)) readBin(x, "double", length(x) / 8) else x
}

.bp_call <- function(action, ...) {
  answer <- .bp_python()$call(action, Filter(Negate(is.null), list(...)))
  if (!is.null(answer$error)) stop(answer$error, call. = FALSE)
  for (text in answer$warnings) warning(text, call. = FALSE)
  .bp_unpack(answer$value)
}

.bp_object <- function(fields, name) {
  structure(c(.bp_unpack(fields), data.name = name), class = "bernpoly")
}

.bp_model <- function(fit) {
  if (!inherits(fit, "bernpoly")) stop("fit must be the result of bernpoly()", call. = FALSE)
  fit$model
}

# reticulate would turn NA into TRUE.
.bp_options <- function(na.rm, ...) {
  options <- list(...)
  if (sum(nzchar(names(options))) < length(options)) stop("options need names", call. = FALSE)
  if (anyNA(c(na.rm, options), recursive = TRUE)) stop("options cannot be NA", call. = FALSE)
  if (na.rm) options$nan_policy <- "omit"
  lapply(options, function(value) if (is.list(value)) value else as.vector(value))
}

# Fitting ----------------------------------------------------------------------------------------

bernpoly_available <- function() !inherits(try(.bp_python(), silent = TRUE), "try-error")

bernpoly <- function(x, support = NULL, method = "auto", order = NULL, ...,
                     weights = NULL, na.rm = FALSE) {
  options <- .bp_options(na.rm, support = support, method = method, order = order, ...)
  data <- list("fit", x = .bp_sample(x), weights = .bp_pack(weights, "weights"))
  .bp_object(do.call(.bp_call, c(data, options)), deparse(substitute(x), nlines = 1))
}

power_order <- function(scale, exponent) {
  list(type = "PowerOrder", scale = scale, exponent = exponent)
}

power_step <- function(scale, exponent) {
  list(type = "PowerStep", scale = scale, exponent = exponent)
}

fixed_support <- function(lower, upper, loc = 0, scale = 1) {
  list(type = "Support", lower = lower, upper = upper, loc = loc, scale = scale)
}

update.bernpoly <- function(object, x, weights = NULL, na.rm = FALSE, ...) {
  if (...length()) stop("update adds data; for other options, call bernpoly()", call. = FALSE)
  if (!length(x)) return(object)
  fields <- .bp_call("update", model = object$model, x = .bp_sample(x),
                     weights = .bp_pack(weights, "weights"), omit = isTRUE(na.rm))
  .bp_object(fields, object$data.name)
}

merge.bernpoly <- function(x, y, ...) {
  .bp_object(.bp_call("merge", model = x$model, other = .bp_model(y)), x$data.name)
}

save_bernpoly <- function(fit, file) {
  .bp_call("save", model = .bp_model(fit), path = path.expand(file))
  invisible(fit)
}

load_bernpoly <- function(file) .bp_object(.bp_call("load", path = path.expand(file)), "x")

# The distribution -------------------------------------------------------------------------------

# Keeps the names, the dimensions and the NAs of x, as R's own d, p and q functions do.
.bp_ask <- function(fit, what, x) {
  values <- .bp_call("ask", model = .bp_model(fit), what = what, x = .bp_pack(x))
  values[is.na(x)] <- x[is.na(x)]
  attributes(values) <- attributes(x)
  values
}

dbernpoly <- function(x, fit, log = FALSE) .bp_ask(fit, if (log) "logpdf" else "pdf", x)

pbernpoly <- function(q, fit, lower.tail = TRUE, log.p = FALSE) {
  p <- .bp_ask(fit, if (lower.tail) "cdf" else "sf", q)
  if (log.p) log(p) else p
}

qbernpoly <- function(p, fit, lower.tail = TRUE, log.p = FALSE) {
  if (log.p) p <- exp(p)
  q <- .bp_ask(fit, "ppf", if (lower.tail) p else 1 - p)
  if (any(is.nan(q) & !is.na(p))) warning("NaNs produced")
  q
}

rbernpoly <- function(n, fit) qbernpoly(stats::runif(n), fit)

.bp_grid <- function(fit, n = 512) seq(fit$range[1], fit$range[2], length.out = n)

predict.bernpoly <- function(object, newdata = NULL,
                             type = c("density", "log", "cdf", "survival", "quantile"), ...) {
  asks <- c(density = "pdf", log = "logpdf", cdf = "cdf", survival = "sf", quantile = "ppf")
  x <- if (is.null(newdata)) .bp_grid(object) else newdata
  .bp_ask(object, asks[[match.arg(type)]], if (is.data.frame(x)) .bp_unpack(.bp_sample(x)) else x)
}

confint.bernpoly <- function(object, parm = NULL, level = 0.95, ...) {
  x <- if (is.null(parm)) .bp_grid(object) else parm
  limits <- .bp_call("interval", model = object$model, x = .bp_pack(x, "parm"), level = level)
  labels <- paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 3), "%")
  matrix(unlist(limits), ncol = 2, dimnames = list(NULL, labels))
}

mean.bernpoly <- function(x, ...) .bp_call("moments", model = x$model)[1]

# Showing and converting -------------------------------------------------------------------------

print.bernpoly <- function(x, ...) {
  cat(x$method, " density of ", x$data.name, ": ", x$description, "\n", sep = "")
  invisible(x)
}

summary.bernpoly <- function(object, ...) {
  moments <- .bp_call("moments", model = object$model)
  # A published formula that is not a true density has no quantiles.
  quartiles <- tryCatch(qbernpoly(c(`25%` = 0.25, `50%` = 0.5, `75%` = 0.75), object),
                        error = function(e) NULL)
  structure(list(fit = object, mean = moments[1], variance = moments[2], quartiles = quartiles),
            class = "summary.bernpoly")
}

print.summary.bernpoly <- function(x, digits = 4, ...) {
  print(x$fit)
  print(c(mean = x$mean, sd = sqrt(x$variance), x$quartiles), digits = digits)
  invisible(x)
}

as.data.frame.bernpoly <- function(x, row.names = NULL, optional = FALSE, ...,
                                   n = 512, level = 0.95) {
  at <- .bp_grid(x, n)
  band <- unname(stats::confint(x, at, level))
  data.frame(x = at, density = dbernpoly(at, x), cdf = pbernpoly(at, x),
             lower = band[, 1], upper = band[, 2], row.names = row.names)
}

as.density <- function(fit, n = 512) {
  at <- .bp_grid(fit, n)
  structure(list(x = at, y = dbernpoly(at, fit), bw = NA_real_, n = fit$n, call = match.call(),
                 data.name = fit$data.name, has.na = FALSE), class = "density")
}

.bp_plot_selection <- function(chosen, xlab = chosen$parameter, ylab = chosen$criterion, ...) {
  if (is.null(chosen)) stop("the order was given, so there is no selection", call. = FALSE)
  plot(chosen$candidates, chosen$scores, xlab = xlab, ylab = ylab, ...)
  graphics::abline(v = chosen$best, lty = 2)
}

.bp_plot_density <- function(fit, p, xlab = fit$data.name, ylab = "density", main = fit$method,
                             ylim = c(min(p$pdf, 0), p$top), col = "#1f77b4", lwd = 2, ...) {
  backdrop <- function() {
    if (length(p$heights)) {
      graphics::rect(rev(rev(p$edges)[-1]), 0, p$edges[-1], p$heights, col = "grey88", border = 0)
    }
    if (length(p$low)) {
      shade <- grDevices::adjustcolor(col, 0.2)
      graphics::polygon(c(p$x, rev(p$x)), c(p$low, rev(p$high)), col = shade, border = NA)
    }
  }
  plot(p$x, p$pdf, type = "l", xlab = xlab, ylab = ylab, main = main, ylim = ylim, col = col,
       lwd = lwd, panel.first = backdrop(), ...)
  if (length(p$rug)) graphics::rug(p$rug, quiet = TRUE)
}

plot.bernpoly <- function(x, what = c("density", "selection"), data = NULL, level = 0.95, ...) {
  if (match.arg(what) == "selection") {
    .bp_plot_selection(x$selection, ...)
  } else {
    picture <- .bp_call("picture", model = x$model, level = level, data = .bp_pack(data, "data"))
    .bp_plot_density(x, picture, ...)
  }
  invisible(x)
}

lines.bernpoly <- function(x, ...) {
  graphics::lines(as.density(x), ...)
  invisible(x)
}

# Comparing with R's own tools -------------------------------------------------------------------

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
  ks = function(x, at, support) stats::predict(ks::kde(x), x = at),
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
  data <- list("compare", x = .bp_sample(x), peer = .bp_peer, tools = tools)
  result <- do.call(.bp_call, c(data, .bp_options(na.rm, support = support, ...)))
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
