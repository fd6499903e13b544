# What R's generics for models say of a fit.

.bp_grid <- function(fit, n = 512) .bp_dated(seq(fit$range[1], fit$range[2], length.out = n), fit)

.bp_curves <- c(density = "pdf", cdf = "cdf", survival = "sf", hazard = "hazard")

# One of some choices, which Python's names for the curves stand for too.
.bp_what <- function(what, choices) {
  if (length(what) == 1 && what %in% .bp_curves) what <- names(which(.bp_curves == what))
  match.arg(what, choices)
}

predict.bernpoly <- function(object, newdata = NULL,
                             type = c("density", "log", "cdf", "survival", "quantile", "mass",
                                      "hazard"),
                             ..., interval = c("none", "confidence"), level = 0.95) {
  chkDots(...)
  asks <- c(.bp_curves, log = "logpdf", quantile = "ppf", mass = "pmf")
  type <- match.arg(type)
  x <- if (is.null(newdata)) .bp_grid(object) else newdata
  if (is.data.frame(x)) {
    if (ncol(x) != 1) stop("newdata must be one column, but has ", ncol(x), call. = FALSE)
    x <- x[[1]]
  }
  values <- .bp_ask(object, asks[[type]], x)
  if (match.arg(interval) == "none") return(values)
  if (!type %in% names(.bp_curves)) {
    stop('an interval needs type = "density", "cdf", "survival" or "hazard"', call. = FALSE)
  }
  band <- unname(stats::confint(object, x, level, what = type))
  cbind(fit = c(values), lwr = band[, 1], upr = band[, 2])
}

confint.bernpoly <- function(object, parm = NULL, level = 0.95, ..., simultaneous = FALSE,
                             what = c("density", "cdf", "survival", "hazard")) {
  chkDots(...)
  what <- .bp_curves[[.bp_what(what, names(.bp_curves))]]
  x <- if (is.null(parm)) .bp_grid(object) else .bp_on_scale(parm, object)
  limits <- .bp_call("interval", model = object$model, x = .bp_pack(x, "parm"), level = level,
                     simultaneous = isTRUE(simultaneous), what = what)
  labels <- paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 3), "%")
  matrix(unlist(limits), ncol = 2, dimnames = list(NULL, labels))
}

mean.bernpoly <- function(x, ...) .bp_dated(.bp_call("moments", model = x$model)[1], x)

median.bernpoly <- function(x, na.rm = FALSE, ...) .bp_ask(x, "central", 0.5)

quantile.bernpoly <- function(x, probs = seq(0, 1, 0.25), names = TRUE, ...) {
  chkDots(...)
  if (any(probs < 0 | probs > 1, na.rm = TRUE)) stop("probs must lie in [0, 1]", call. = FALSE)
  stats::setNames(qbernpoly(probs, x), if (names) sprintf("%.7g%%", 100 * probs))
}

nobs.bernpoly <- function(object, ...) object$n

logLik.bernpoly <- function(object, ...) {
  chkDots(...)
  # A density has one parameter fewer than its order, since its mass is 1.
  structure(.bp_call("likelihood", model = object$model), nobs = object$n, class = "logLik",
            df = object$order - 1 + length(object$atoms$value))
}

# Runs some code under a seed, and leaves the session's random numbers as they were.
.bp_with_seed <- function(seed, code) {
  before <- globalenv()$.Random.seed
  on.exit(if (is.null(before)) {
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", before, globalenv()) # nolint: object_name_linter.
  })
  set.seed(seed)
  code
}

.bp_simulate <- function(seed, draw) if (is.null(seed)) draw() else .bp_with_seed(seed, draw())

simulate.bernpoly <- function(object, nsim = 1, seed = NULL, ..., n = object$n) {
  chkDots(...)
  samples <- .bp_simulate(seed, function() lapply(seq_len(nsim), function(i) rbernpoly(n, object)))
  as.data.frame(stats::setNames(samples, paste0("sim_", seq_len(nsim))))
}

print.bernpoly <- function(x, ...) {
  cat(x$method, " density of ", x$data.name, ": ", x$description, "\n", sep = "")
  invisible(x)
}

summary.bernpoly <- function(object, ...) {
  moments <- .bp_call("moments", model = object$model)
  # A published formula that is not a true density has no quantiles.
  quartiles <- tryCatch(stats::quantile(object, c(0.25, 0.5, 0.75)), error = function(e) NULL)
  structure(list(fit = object, mean = .bp_dated(moments[1], object), variance = moments[2],
                 quartiles = quartiles), class = "summary.bernpoly")
}

print.summary.bernpoly <- function(x, digits = 4, ...) {
  print(x$fit)
  sd <- if (is.null(x$fit$calendar)) .bp_dated(sqrt(x$variance), x$fit)
  print(c(mean = x$mean, sd = sd, x$quartiles), digits = if (length(sd)) digits)
  invisible(x)
}

as.data.frame.bernpoly <- function(x, row.names = NULL, optional = FALSE, ...,
                                   n = 512, level = 0.95) {
  at <- .bp_grid(x, n)
  band <- unname(stats::confint(x, at, level))
  data.frame(x = at, density = dbernpoly(at, x), cdf = pbernpoly(at, x),
             lower = band[, 1], upper = band[, 2], row.names = row.names)
}

# A duration's curve is drawn per unit of its axis, so that its area is 1.
.bp_unit_days <- function(fit) {
  if (length(fit$units) && length(fit$calendar)) 1 / .bp_per_day[[fit$units]] else 1
}

as.density <- function(fit, n = 512) {
  at <- .bp_grid(fit, n)
  structure(list(x = at, y = dbernpoly(at, fit) * .bp_unit_days(fit), bw = NA_real_, n = fit$n,
                 call = match.call(), data.name = fit$data.name, has.na = FALSE), class = "density")
}
