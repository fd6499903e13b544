# bernpoly for R. This file works alone under source(), and as the code of the R package.
# All numerics are in Python. Vectors go there and back as raw bytes, since older reticulate
# cannot convert NumPy 2 arrays.

# Reaching Python --------------------------------------------------------------------------------

# The folder of this file, as it is sourced or installed.
.bp_home <- local({
  sourcing <- Filter(function(frame) is.character(frame$ofile), sys.frames())
  frame <- if (length(sourcing)) sourcing[[length(sourcing)]]
  folder <- if (is.null(frame)) "R" else if (is.null(frame$owd)) dirname(frame$ofile) else "."
  if (dir.exists(folder)) normalizePath(folder)
})

# The first Python that has bernpoly beside it: in the project's environment (which an old
# reticulate overlooks), the checkout's, the one that holds this file, or on PATH. None is run.
.bp_nearby_python <- function() {
  roots <- c(Sys.getenv("VIRTUAL_ENV"), file.path(getwd(), c(".venv", "venv")),
             file.path(.bp_home, c("../../.venv", "../../../..", "../../..")))
  roots <- roots[nzchar(roots)]
  folders <- c(rbind(file.path(roots, "bin"), file.path(roots, "Scripts")),
               strsplit(Sys.getenv("PATH"), .Platform$path.sep)[[1]])
  folders <- Filter(function(f) any(file.exists(file.path(f, c("bernpoly", "bernpoly.exe")))),
                    folders)
  found <- c(t(outer(normalizePath(folders), c("python", "python3", "python.exe"), file.path)))
  found[file.exists(found)][1]
}

# For a reticulate that manages environments itself. bernpoly is asked for only by where this
# code came from, since the bare name could fetch someone else's package.
.bp_declare <- function() {
  if (!"py_require" %in% getNamespaceExports("reticulate") || reticulate::py_available()) return()
  checkout <- normalizePath(file.path(.bp_home, "../.."), mustWork = FALSE)
  checkout <- checkout[file.exists(file.path(checkout, "bernpoly", "_core.pyx"))]
  origin <- suppressWarnings(utils::packageDescription("bernpoly"))
  if (!length(checkout) && is.list(origin) && !is.null(origin$RemoteUrl)) {
    checkout <- paste0("bernpoly @ git+", origin$RemoteUrl, "@", origin$RemoteSha)
  }
  require_python <- getExportedValue("reticulate", "py_require")
  require_python(c("numpy>=1.24", "scipy>=1.10", checkout), python_version = ">=3.10")
}

# reticulate's own order of choice comes first; ours is only its fallback.
.bp_start <- function() {
  .bp_declare()
  nearby <- .bp_nearby_python()
  if (!is.na(nearby) && !nzchar(Sys.getenv("RETICULATE_PYTHON_FALLBACK"))) {
    Sys.setenv(RETICULATE_PYTHON_FALLBACK = nearby)
    on.exit(Sys.unsetenv("RETICULATE_PYTHON_FALLBACK"))
  }
  suppressWarnings(reticulate::py_config())
  # Python looks in the working directory too, where an unbuilt checkout could mislead it.
  directory <- setwd(tempdir())
  on.exit(setwd(directory), add = TRUE)
  reticulate::import("bernpoly._rside")
}

# Pointers to Python die with the process, so they are kept in an option and not in the workspace.
# A suspended RStudio session brings back even its options.
.bp_python <- function() {
  session <- getOption("bernpoly.session")
  dead <- !is.null(session$module) && reticulate::py_is_null_xptr(session$module)
  if (!is.null(session) && !dead) return(session)
  if (!requireNamespace("reticulate", quietly = TRUE)) {
    stop('bernpoly needs reticulate: run install.packages("reticulate")', call. = FALSE)
  }
  module <- tryCatch(.bp_start(), error = function(e) {
    started <- reticulate::py_available()
    python <- if (started) reticulate::py_config()$python else "python3"
    stop(if (started) paste("bernpoly does not load in", python) else "Python did not start",
         ": ", conditionMessage(e), "\n",
         "In the bernpoly checkout, run: ", python, " -m pip install .\n",
         "Or, in a new R session, run: Sys.setenv(RETICULATE_PYTHON = \"/path/to/python\")\n",
         'Python 3.12 and later need a recent reticulate: run install.packages("reticulate")',
         call. = FALSE)
  })
  asker <- if (reticulate::py_has_attr(module, "asker")) module$asker
  options(bernpoly.session = list2env(list(module = module, call = module$call, asker = asker)))
  getOption("bernpoly.session")
}

# Passing data -----------------------------------------------------------------------------------

# Classes whose numbers mean what they say.
.bp_plain <- c("ts", "zoo", "mcmc", "table", "labelled", "avector", "pseries", "circular", "ITime",
               "yearmon", "yearqtr", "Duration")
# Those that only their own package's methods can read.
.bp_packages <- c(integer64 = "bit64", haven_labelled = "haven", units = "units")
.bp_per_day <- c(secs = 86400, hms = 86400, mins = 1440, hours = 24, days = 1, weeks = 1 / 7)

# Plain numbers, with dates and durations in days, as Python counts them.
.bp_numbers <- function(x, name = "x") {
  if (inherits(x, "AsIs")) oldClass(x) <- setdiff(oldClass(x), "AsIs")
  if (!is.object(x)) return(x)
  if (inherits(x, "POSIXt")) return(as.double(as.POSIXct(x)) / 86400)
  if (inherits(x, "difftime")) return(as.double(unclass(x)) / .bp_per_day[[units(x)]])
  own <- .bp_packages[intersect(class(x), names(.bp_packages))]
  lapply(own, loadNamespace)
  if (!inherits(x, c("Date", .bp_plain, names(own))) || is.factor(x) || is.character(x)) {
    stop(name, " must be numeric, not ", class(x)[1], call. = FALSE)
  }
  replace(as.double(x), is.na(x), NA)
}

# Those of a duration, or of the package units.
.bp_units <- function(x) {
  if (inherits(x, "units")) return(units::deparse_unit(x))
  if (inherits(x, "hms")) "hms" else if (inherits(x, "difftime")) units(x)
}

.bp_calendar <- function(x) {
  if (inherits(x, "POSIXt")) {
    zones <- c(attr(x, "tzone")[1], Sys.getenv("TZ"), "UTC")
    return(list("date", zones[nzchar(zones)][1]))
  }
  if (inherits(x, "Date")) list("date") else if (inherits(x, "difftime")) list("duration")
}

# Numbers as the kind of value that was fitted.
.bp_dated <- function(days, fit) {
  calendar <- fit$calendar
  if (is.null(calendar)) {
    return(if (is.null(fit$units)) days else units::set_units(days, fit$units, mode = "standard"))
  }
  if (calendar$kind != "date") {
    unit <- c(fit$units, "days")[1]
    values <- days * .bp_per_day[[unit]]
    return(if (unit == "hms") hms::new_hms(values) else as.difftime(values, units = unit))
  }
  if (is.null(calendar$zone)) .Date(days) else .POSIXct(86400 * days, calendar$zone)
}

# Plain numbers stand for a fit's own units, or for the seconds of its times.
.bp_on_scale <- function(x, fit, name = "x") {
  if (inherits(x, "units") && !is.null(fit$units)) {
    unit <- if (is.null(fit$calendar)) fit$units else "days"
    return(as.double(units::set_units(x, unit, mode = "standard")))
  }
  values <- .bp_numbers(x, name)
  if (!is.numeric(values) || is.null(fit$calendar) || length(.bp_calendar(x))) return(values)
  values / if (is.null(fit$calendar$zone)) as.double(.bp_dated(1, fit)) else 86400
}

.bp_pack <- function(x, name = "x") {
  if (is.null(x)) return(NULL)
  x <- .bp_numbers(x, name)
  if (!is.numeric(x) && !is.logical(x)) {
    stop(name, " must be numeric, not ", class(x)[1], call. = FALSE)
  }
  writeBin(as.double(x), raw())
}

.bp_column <- function(x) if (is.data.frame(x) && ncol(x) == 1) x[[1]] else x

.bp_sample <- function(x) {
  if (NCOL(x) > 1) stop("x must be one column, but has ", NCOL(x), call. = FALSE)
  .bp_pack(if (is.null(x)) numeric() else .bp_column(x))
}

# Among values that were rounded to a `unit` of 1, the bin (1,3] runs from 1.5 to 3.5.
.bp_table <- function(x, unit) {
  if (length(dim(x)) != 1) stop("x must be a table of one variable", call. = FALSE)
  labels <- names(x)
  bins <- regmatches(labels, regexec("^[[(](.+),(.+)[])]$", labels))
  binned <- length(bins) && all(lengths(bins) == 3 | is.na(labels))
  part <- function(k) suppressWarnings(as.double(if (binned) sapply(bins, `[`, k) else labels))
  if (anyNA(part(2)[!is.na(labels)])) {
    stop("the names of the table must be numbers, or intervals from cut()", call. = FALSE)
  }
  if (!binned) return(list(x = part(2), counts = as.vector(x)))
  half <- if (is.numeric(unit)) unit / 2 else 0
  list(x = part(2) + ifelse(startsWith(labels, "["), -half, half),
       upper = part(3) + ifelse(endsWith(labels, "]"), half, -half), counts = as.vector(x))
}

# Chains run along a matrix's longer side, but coda's columns are parameters.
.bp_chains <- function(x, chains) {
  if (inherits(x, "mcmc.list")) return(unlist(lapply(x, .bp_chains)))
  if (inherits(x, "mcmc")) {
    if (NCOL(x) > 1) stop("x has ", NCOL(x), " parameters: pick one, as x[, 1]", call. = FALSE)
    return(as.double(x))
  }
  if (!chains || !is.matrix(x) || inherits(x, c("Surv", "table"))) return(x)
  values <- matrix(.bp_numbers(x), nrow(x))
  c(if (ncol(x) > nrow(x)) t(values) else values)
}

.bp_survival <- function(x) {
  type <- attr(x, "type")
  x <- unclass(x)
  status <- x[, ncol(x)]
  kind <- switch(type, right = status, left = 2 - status, interval = status, counting = status,
                 stop("x must be censored on the right, the left or in intervals, not of type ",
                      type, call. = FALSE))
  if (type == "counting") {
    return(list(x = x[, 2], upper = ifelse(kind == 0, Inf, x[, 2]), entry = x[, 1]))
  }
  upper <- ifelse(kind == 0, Inf, ifelse(kind == 3, x[, 2], x[, 1]))
  list(x = ifelse(kind == 2, -Inf, x[, 1]), upper = upper)
}

# Whatever holds observations, as the columns that Python takes.
.bp_data <- function(x, weights = NULL, counts = NULL, options = list()) {
  calendar <- .bp_calendar(.bp_column(x))
  x <- .bp_chains(.bp_column(x), isTRUE(options$correlated))
  columns <- if (inherits(x, "table")) {
    .bp_table(x, options$rounding)
  } else if (inherits(x, "histogram")) {
    list(x = x$breaks[-length(x$breaks)], upper = x$breaks[-1], counts = x$counts)
  } else if (inherits(x, "Surv")) {
    .bp_survival(x)
  }
  if (!is.null(columns$counts) && !is.null(counts)) stop("x has its own counts", call. = FALSE)
  list(x = .bp_sample(if (is.null(columns)) x else columns$x), upper = .bp_pack(columns$upper),
       weights = .bp_pack(weights, "weights"),
       counts = .bp_pack(if (is.null(counts)) columns$counts else counts, "counts"),
       calendar = calendar, entry = .bp_pack(columns$entry))
}

.bp_unpack <- function(x) {
  if (is.list(x)) return(lapply(x, .bp_unpack))
  if (is.raw(x)) readBin(x, "double", length(x) / 8) else x
}

.bp_call <- function(action, ...) {
  answer <- .bp_python()[["call"]](action, Filter(Negate(is.null), list(...)))
  if (!is.null(answer$error)) stop(answer$error, call. = FALSE)
  for (text in answer$warnings) warning(text, call. = FALSE)
  .bp_unpack(answer$value)
}

.bp_object <- function(fields, name, units = NULL) {
  if (fields$method == "Groups") {
    fits <- stats::setNames(lapply(fields$fits, .bp_object, name, units), unlist(fields$labels))
    return(structure(fits, model = fields$model, class = "bernpoly_groups"))
  }
  fit <- c(.bp_unpack(fields), data.name = name, units = units)
  if (!is.null(units) && !is.null(fit$calendar)) {
    own <- function(days) days * .bp_per_day[[units]]
    fit[c("support", "rounding")] <- lapply(fit[c("support", "rounding")], own)
    fit$atoms$value <- own(fit$atoms$value)
  }
  structure(fit, class = if (fields$method == "Joint") "bernpoly_joint" else "bernpoly")
}

.bp_model <- function(fit) {
  if (inherits(fit, "bernpoly_groups")) {
    stop("fit holds groups: pick one, as fit[[1]]", call. = FALSE)
  }
  if (!inherits(fit, "bernpoly")) stop("fit must be the result of bernpoly()", call. = FALSE)
  fit$model
}

# reticulate would turn NA into TRUE.
.bp_options <- function(na.rm, ...) {
  options <- list(...)
  if (sum(nzchar(names(options))) < length(options)) stop("options need names", call. = FALSE)
  if (anyNA(c(na.rm, options), recursive = TRUE)) stop("options cannot be NA", call. = FALSE)
  if (na.rm) options$nan_policy <- "omit"
  if ("atoms" %in% names(options) && !is.character(options$atoms)) {
    options$atoms <- .bp_pack(if (length(options$atoms)) options$atoms else numeric(), "atoms")
  }
  lapply(options, function(value) {
    if (is.list(value) && !is.object(value)) value else as.vector(.bp_numbers(value, "an option"))
  })
}

# Fitting ----------------------------------------------------------------------------------------

bernpoly_available <- function() !inherits(try(.bp_python(), silent = TRUE), "try-error")

bernpoly <- function(x, support = NULL, method = "auto", order = NULL, ...,
                     weights = NULL, counts = NULL, na.rm = FALSE) {
  name <- deparse(substitute(x), nlines = 1)
  if (inherits(x, "formula")) return(eval.parent(`[[<-`(sys.call(), 1, .bp_groups)))
  x <- .bp_column(x)
  options <- .bp_fit_options(x, na.rm, list(support = support, method = method, order = order, ...))
  data <- .bp_data(x, weights, counts, options)
  .bp_object(do.call(.bp_call, c("fit", data, options)), name, .bp_units(x))
}

# Those that name values are in the units of x.
.bp_fit_options <- function(x, na.rm, given) {
  if (!is.null(units <- .bp_units(x))) {
    kind <- list(units = units, calendar = if (inherits(x, "difftime")) list(kind = "duration"))
    places <- names(given) %in% c("support", "atoms", "rounding")
    given[places] <- lapply(given[places], .bp_on_scale, kind, "an option")
  }
  do.call(.bp_options, c(list(na.rm), given))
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

update.bernpoly <- function(object, x, weights = NULL, na.rm = FALSE, ..., counts = NULL) {
  if (...length()) stop("update adds data; for other options, call bernpoly()", call. = FALSE)
  if (!length(x)) return(object)
  if (inherits(x <- .bp_column(x), "units") && is.null(object$calendar)) {
    x <- .bp_on_scale(x, object)
  }
  unit <- if (!grepl('"rounding": "auto"', object$model, fixed = TRUE)) object$rounding
  chains <- grepl('"correlated": true', object$model, fixed = TRUE)
  data <- .bp_data(x, weights, counts, list(correlated = chains, rounding = unit))
  fields <- do.call(.bp_call, c("update", model = object$model, data, omit = isTRUE(na.rm)))
  .bp_object(fields, object$data.name, object$units)
}

forget_bernpoly <- function(fit, share) {
  if (!is.numeric(share) || length(share) != 1) stop("share must be one number", call. = FALSE)
  if (!inherits(fit, "bernpoly_groups")) {
    fields <- .bp_call("forget", model = .bp_model(fit), share = as.double(share))
    return(.bp_object(fields, fit$data.name, fit$units))
  }
  .bp_like_groups(.bp_call("forget", model = attr(fit, "model"), share = as.double(share)), fit)
}

.bp_require_units <- function(a, b) {
  if (is.null(a$calendar) && length(unique(c(a$units, b$units))) > 1) {
    stop("the fits are in ", a$units, " and in ", b$units, call. = FALSE)
  }
}

merge.bernpoly <- function(x, y, ...) {
  Reduce(function(a, b) {
    if (is.list(b)) .bp_require_units(a, b)
    .bp_object(.bp_call("merge", model = a$model, other = .bp_model(b)), x$data.name, x$units)
  }, list(y, ...), x)
}

save_bernpoly <- function(fit, file) {
  one <- if (inherits(fit, "bernpoly_groups")) fit[[1]] else fit
  model <- if (inherits(fit, "bernpoly_joint")) fit$model else .bp_model(one)
  .bp_call("save", model = c(attr(fit, "model"), model)[1], path = path.expand(file),
           units = one$units)
  invisible(fit)
}

load_bernpoly <- function(file) {
  fields <- .bp_call("load", path = path.expand(file))
  .bp_object(fields[names(fields) != "units"], "x", fields$units)
}

# The distribution -------------------------------------------------------------------------------

# integrate() and optimize() ask again and again, so the last model stays in Python.
.bp_ask_one <- function(session, model, what, x) {
  if (!identical(model, session$asked)) {
    session$ask <- session$asker(model)
    session$asked <- model
  }
  session$ask(what, x)
}

# The attributes of x, but for a class that says what its numbers are.
.bp_shape <- function(x) {
  shape <- attributes(x)
  if (!is.object(x) || inherits(x, c("ts", "zoo", "table"))) return(shape)
  if (!is.list(x)) shape[intersect(c("names", "dim", "dimnames"), names(shape))]
}

# Keeps the names, the dimensions and the NAs of x, as R's own d, p and q functions do.
.bp_ask <- function(fit, what, x) {
  model <- .bp_model(fit)
  inverse <- any(what == c("ppf", "isf", "central"))
  shape <- .bp_shape(x)
  x <- if (inverse) .bp_numbers(x) else .bp_on_scale(x, fit)
  session <- .bp_python()
  # Python's warnings come only by the longer way.
  silent <- !any(inverse, what == "hazard", length(fit$unwatched) > 0, is.null(session$asker))
  values <- if (silent && is.double(x) && length(x) == 1 && !is.na(x)) {
    .bp_ask_one(session, model, what, x[[1]])
  } else {
    .bp_call("ask", model = model, what = what, x = .bp_pack(x))
  }
  values[is.na(x)] <- x[is.na(x)]
  attributes(values) <- shape
  if (inverse) .bp_dated(values, fit) else values
}

dbernpoly <- function(x, fit, log = FALSE) .bp_ask(fit, if (log) "logpdf" else "pdf", x)

pbernpoly <- function(q, fit, lower.tail = TRUE, log.p = FALSE) {
  .bp_ask(fit, paste0(if (log.p) "log", if (lower.tail) "cdf" else "sf"), q)
}

qbernpoly <- function(p, fit, lower.tail = TRUE, log.p = FALSE) {
  q <- .bp_ask(fit, if (lower.tail) "ppf" else "isf", if (log.p) exp(p) else p)
  if (log.p && any(near <- !is.na(p) & p > -1e-3 & p <= 0)) {
    q[near] <- .bp_ask(fit, if (lower.tail) "isf" else "ppf", -expm1(p[near]))
  }
  if (any(is.nan(q) & !is.na(p))) warning("NaNs produced")
  q
}

hbernpoly <- function(x, fit) .bp_ask(fit, "hazard", x)

rbernpoly <- function(n, fit) qbernpoly(stats::runif(n), fit)

hdi_bernpoly <- function(fit, level = 0.95) {
  ends <- matrix(.bp_call("hdi", model = .bp_model(fit), level = level), ncol = 2, byrow = TRUE)
  data.frame(lower = .bp_dated(ends[, 1], fit), upper = .bp_dated(ends[, 2], fit))
}

modes_bernpoly <- function(fit) .bp_dated(.bp_call("modes", model = .bp_model(fit)), fit)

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

# Showing and converting -------------------------------------------------------------------------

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

# Base graphics ----------------------------------------------------------------------------------

# Python's description of a picture, with its places as the kind of value that was fitted.
.bp_picture <- function(fit, what, data, level, log, xlim = NULL, ylim = NULL) {
  unit <- sub("^hms$", "secs", fit$units)
  per <- if (length(unit) && length(fit$calendar)) list(sub("s$", "", unit), .bp_unit_days(fit))
  ends <- if (is.null(xlim)) c(NA, NA) else sort(.bp_on_scale(xlim, fit))
  p <- .bp_call("drawing", model = fit$model, what = .bp_curves[[what]],
                level = level, data = .bp_pack(.bp_on_scale(data, fit), "data"), log = log,
                per = per, limits = .bp_pack(c(ends, if (is.null(ylim)) NA else max(ylim))))
  places <- c("x", "edges", "rug", "view", "stems")
  p[places] <- lapply(p[places], function(days) {
    values <- .bp_dated(days, fit)
    if (inherits(values, c("difftime", "units"))) as.double(values) else values
  })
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

# ggplot2 ----------------------------------------------------------------------------------------

# Aesthetics from text, since bare column names would look like undefined variables.
.bp_aes <- function(...) do.call(ggplot2::aes, lapply(list(...), str2lang))

.bp_stem_layers <- function(p, colour) {
  stems <- data.frame(x = p$stems, y = p$stem_heights, label = p$stem_labels,
                      side = ifelse(p$stems > mean(p$view), 1.3, -0.3))[order(-p$stem_heights), ]
  list(ggplot2::geom_linerange(.bp_aes(ymin = "0", ymax = "y"), stems, colour = colour),
       ggplot2::geom_point(.bp_aes(y = "y"), stems, colour = colour),
       ggplot2::geom_text(.bp_aes(y = "y", label = "label", hjust = "side"), stems,
                          colour = colour, vjust = 0, check_overlap = TRUE))
}

autoplot.bernpoly <- function(object, what = c("density", "cdf", "survival", "hazard"), data = NULL,
                              level = 0.95, ..., log = NULL, colour = "#1f77b4") {
  p <- .bp_picture(object, .bp_what(what, names(.bp_curves)), data, level, log)
  curve <- data.frame(x = p$x, y = pmin(p$pdf, 9 * p$top))
  bars <- if (length(p$heights)) {
    bins <- data.frame(x = rev(rev(p$edges)[-1]), end = p$edges[-1], y = p$heights)
    ggplot2::geom_rect(.bp_aes(xmin = "x", xmax = "end", ymin = "0", ymax = "y"), bins,
                       fill = "grey82", colour = "white")
  }
  band <- if (length(p$low)) {
    limits <- data.frame(x = p$x, low = pmin(p$low, 9 * p$top), high = pmin(p$high, 9 * p$top))
    ggplot2::geom_ribbon(.bp_aes(ymin = "low", ymax = "high"), limits, fill = colour, alpha = 0.2)
  }
  ggplot2::ggplot(curve, .bp_aes(x = "x")) + bars + band +
    ggplot2::geom_line(.bp_aes(y = "y"), colour = colour, ...) +
    (if (length(p$stems)) .bp_stem_layers(p, colour)) +
    (if (length(p$rug)) ggplot2::geom_rug(data = data.frame(x = p$rug), alpha = 0.5)) +
    (if (p$log) ggplot2::scale_x_log10()) +
    ggplot2::coord_cartesian(p$view, c(min(p$pdf, 0), p$top)) +
    ggplot2::labs(x = p$xlab, y = p$ylabel, caption = if (nzchar(p$note)) p$note)
}

# The options that name values, as those lie on a scale.
.bp_transformed <- function(options, scale, x) {
  onto <- function(values) suppressWarnings(as.double(scale$transform(values)))
  if (length(options$atoms) && !is.character(options$atoms)) {
    options$atoms <- Filter(is.finite, onto(options$atoms))
  }
  if (length(options$rounding) && !is.character(options$rounding)) {
    # Steps that the scale makes uneven are left to be found as ties.
    steps <- abs(onto(scale$trans$inverse(range(x)) + options$rounding) - range(x))
    options$rounding <- if (abs(diff(steps)) <= 1e-6 * steps[1]) signif(steps[1], 7) else "auto"
  }
  if (!is.null(options$support)) {
    ends <- onto(options$support)
    options$support <- sort(replace(ends, is.na(ends), -Inf))
  }
  options
}

# As in geom_density, `bounds` are on the scale and drop what lies outside.
.bp_compute_group <- function(data, scales, n = 512, trim = FALSE, bounds = c(-Inf, Inf),
                              even = FALSE, options = list(), flipped_aes = FALSE, na.rm = FALSE,
                              step = Inf) {
  data <- ggplot2::flip_data(data, flipped_aes)
  scale <- scales[[ggplot2::flipped_names(flipped_aes)$x]]
  options <- .bp_transformed(options, scale, data$x)
  panel <- if (trim) range(data$x) else scale$dimension()
  inside <- data$x >= min(bounds) & data$x <= max(bounds)
  if (!all(inside)) warning("values outside `bounds` were dropped", call. = FALSE)
  data <- data[inside, , drop = FALSE]
  if (nrow(data) < 2) {
    warning("a group with fewer than two values was dropped", call. = FALSE)
    return(data.frame())
  }
  if (any(is.finite(bounds))) {
    options$support <- c(max(min(bounds), options$support[1]), min(max(bounds), options$support[2]))
    panel <- pmin(pmax(panel, min(bounds)), max(bounds))
  }
  found <- do.call(.bp_call, c("layer", .bp_data(data$x, data$weight),
                               do.call(.bp_options, c(FALSE, options)),
                               list(panel = .bp_pack(panel), n = n, even = even, trim = trim,
                                    step = step)))
  if (length(found$stems) && even) {
    warning("point masses are left out of stacked curves", call. = FALSE)
  }
  atom <- match(found$x, if (!even) found$stems, 0) + 1
  y <- found$density
  weight <- if (is.null(data$weight)) nrow(data) else sum(data$weight)
  curve <- data.frame(x = found$x, density = y, scaled = y / max(y), ndensity = y / max(y),
                      count = y * nrow(data), wdensity = y * weight, n = nrow(data),
                      mass = c(0, found$masses)[atom], stem = c("", unlist(found$labels))[atom],
                      flipped_aes = flipped_aes)
  ggplot2::flip_data(curve, flipped_aes)
}

.bp_is_discrete <- function(x) inherits(x, "mapped_discrete")

# With a discrete axis, the values are along the other one, and each level has a row.
.bp_setup_params <- function(self, data, params) {
  params <- ggplot2::ggproto_parent(ggplot2::StatDensity, self)$setup_params(data, params)
  if (!is.null(data$x) && !is.null(data$y) && .bp_is_discrete(data$x) != .bp_is_discrete(data$y)) {
    params$flipped_aes <- .bp_is_discrete(data$x)
  }
  values <- ggplot2::flip_data(data, params$flipped_aes)$x
  values <- values[is.finite(values)]
  params$step <- min(diff(sort(unique(values))), Inf)
  if (!any(c("discrete", "method") %in% names(params$options)) && .bp_are_fine(values)) {
    params$options$discrete <- FALSE
  }
  params
}

# Whole numbers that are not discrete taken together. Then no small group of them gets bars.
.bp_are_fine <- function(values) {
  length(values) && all(values %% 1 == 0) && !suppressWarnings(bernpoly(values))$discrete
}

# All rows of all panels share one scale, on which a very high peak is cut.
.bp_as_rows <- function(data, kind) {
  curves <- interaction(data$PANEL, data$group, drop = TRUE)
  peaks <- stats::ave(data$density, curves, FUN = max)
  top <- min(max(peaks), 3 * stats::median(peaks[!duplicated(curves)]))
  heights <- pmin(data$density / top, 1)
  level <- as.double(data$y)
  if (kind == "ridge") {
    tallest <- min(1.7, 0.7 + 0.1 * length(unique(level)))
    data[c("ymin", "ymax", "foot", "tip")] <- list(level, level + tallest * heights, level,
                                                   level + data$mass)
    data$group <- match(curves, unique(curves[order(-level)]))  # the lower ones are in front
  } else {
    # Violins that share a level stand side by side.
    beside <- function(f) stats::ave(data$group, data$PANEL, level, FUN = f)
    count <- beside(function(g) length(unique(g)))
    half <- 0.46 / count
    level <- level + half * (2 * beside(function(g) match(g, unique(g))) - 1 - count)
    data[c("ymin", "ymax", "foot", "tip")] <- lapply(
      list(-heights, heights, -data$mass, data$mass), function(part) level + half * part
    )
  }
  data$kind <- kind
  seen <- data$density > 0.004 * pmin(peaks, top) | data$mass > 0
  inside <- stats::ave(seen, curves, FUN = function(s) cummax(s) & rev(cummax(rev(s))))
  data[inside | c(inside[-1], FALSE) | c(FALSE, inside[-length(inside)]), ]
}

.bp_setup_data <- function(self, data, params) {
  data <- ggplot2::ggproto_parent(ggplot2::GeomDensity, self)$setup_data(data, params)
  upright <- ggplot2::flip_data(data, params$flipped_aes)
  if (!.bp_is_discrete(upright$y)) return(data)
  kind <- c(params$kind, if (params$flipped_aes) "violin" else "ridge")[1]
  ggplot2::flip_data(.bp_as_rows(upright, kind), params$flipped_aes)
}

# Outside rows, a stem is its mass's share of the panel's height.
.bp_draw_panel <- function(self, data, panel_params, coord, ..., outline.type = "upper") {
  in_rows <- !is.null(data$kind)
  if (in_rows) data$fill[is.na(data$fill)] <- "grey80"
  if (in_rows && data$kind[1] == "violin") outline.type <- "full"
  areas <- ggplot2::ggproto_parent(ggplot2::GeomDensity, self)$draw_panel(
    data, panel_params, coord, ..., outline.type = outline.type
  )
  if (!any(data$mass > 0)) return(areas)
  stems <- data[data$mass > 0, ]
  stems <- stems[order(-stems$mass), ]
  up <- ggplot2::flipped_names(stems$flipped_aes[1])$y
  at <- function(heights) coord$transform(`[[<-`(stems, up, value = heights), panel_params)
  feet <- at(if (in_rows) stems$foot else 0)
  height <- max(coord$backtransform_range(panel_params)[[up]])
  tops <- at(if (in_rows) stems$tip else stems$mass * height)
  fill <- ifelse(is.na(stems$fill), stems$colour, stems$fill)
  style <- grid::gpar(col = stems$colour, fill = fill, lwd = 1.5, fontsize = 9 - 2 * in_rows)
  grid::grobTree(
    areas, grid::segmentsGrob(feet$x, feet$y, tops$x, tops$y, gp = style),
    grid::circleGrob(tops$x, tops$y, grid::unit(3 - 1.5 * in_rows, "pt"), gp = style),
    grid::textGrob(stems$stem, tops$x, tops$y, hjust = ifelse(tops$x > 0.5, 1.2, -0.2),
                   vjust = ifelse(tops$y > 0.9, 1.2, -0.2), check.overlap = TRUE, gp = style)
  )
}

geom_bernpoly <- function(mapping = NULL, data = NULL, position = "identity", ..., support = NULL,
                          n = 512, trim = FALSE, bounds = c(-Inf, Inf), outline.type = "upper",
                          kind = NULL, na.rm = FALSE, orientation = NA, show.legend = NA,
                          inherit.aes = TRUE) {
  if (!requireNamespace("ggplot2", quietly = TRUE)) {
    stop('geom_bernpoly needs ggplot2: run install.packages("ggplot2")', call. = FALSE)
  }
  given <- list(...)
  if (identical(given$stat, "density")) given$stat <- NULL
  ours <- names(given) %in% c("method", "order", "adjust", "rounding", "atoms", "periodic",
                              "correlated", "discrete", "half_life")
  stat <- ggplot2::ggproto("StatBernpoly", ggplot2::StatDensity, compute_group = .bp_compute_group,
                           setup_params = .bp_setup_params)
  geom <- ggplot2::ggproto("GeomBernpoly", ggplot2::GeomDensity, draw_panel = .bp_draw_panel,
                           setup_data = .bp_setup_data,
                           extra_params = c(ggplot2::GeomDensity$extra_params, "kind"))
  even <- !(identical(position, "identity") || inherits(position, "PositionIdentity"))
  params <- list(n = n, trim = trim, bounds = bounds, outline.type = outline.type, even = even,
                 na.rm = na.rm, orientation = orientation,
                 kind = if (!is.null(kind)) match.arg(kind, c("ridge", "violin")),
                 options = c(given[ours], if (!is.null(support)) list(support = support)))
  ggplot2::layer(geom, stat, data, mapping, position, inherit.aes = inherit.aes,
                 show.legend = show.legend, params = c(params, given[!ours]))
}

# Groups and differences -------------------------------------------------------------------------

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

# Each group's outline, and its stems, in the places of a kind of picture. Rows count from the top.
.bp_shapes <- function(p, along) {
  lapply(seq_along(p$rows), function(k) {
    row <- p$rows[[k]]
    x <- along(c(row$x, rev(row$x)))
    heights <- pmin(row$heights, if (p$kind == "overlay") 9 else 1)
    level <- switch(p$kind, overlay = 0, ridge = length(p$rows) + 1 - k, violin = k)
    reach <- switch(p$kind, overlay = c(0, p$top), ridge = c(0, p$reach[1]), p$reach[2] * c(-1, 1))
    stems <- if (p$kind == "ridge") c(0, 1) else reach
    list(x = x, y = level + c(reach[2] * heights, reach[1] * rev(heights)), level = level,
         stems = along(row$stems), feet = level + stems[1] * row$masses,
         tops = level + stems[2] * row$masses, quartiles = along(row$quartiles))
  })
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
    stroke(shape$stems, shape$feet, shape$stems, shape$tops, lwd = 4,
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
  along <- function(days) {
    values <- .bp_dated(days, fit)
    if (inherits(values, c("difftime", "units"))) as.double(values) else values
  }
  count <- length(labels)
  shapes <- .bp_shapes(p, along)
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
  box <- list(along(p$view), across)[order]
  titles <- c(fit$data.name, if (overlay) p$ylabel else "")[order]
  hidden <- stats::setNames(list(if (overlay) "s" else "n"), c("yaxt", "xaxt")[order[1]])
  do.call(plot, c(box, hidden, list(type = "n", xlab = c(xlab, titles[1])[1],
                                    ylab = c(ylab, titles[2])[1],
                                    log = if (p$log) c("x", "y")[order[1]] else "", ...)))
  Map(.bp_draw_shape, shapes, p$kind, col)
  Map(.bp_draw_marks, shapes, p$kind, col)
  .bp_name_groups(shapes, labels, if (!overlay) side, col, size)
  graphics::mtext(p$note, adj = 1, cex = 0.7 * graphics::par("cex"), col = "grey35")
  invisible(list(along = along, col = col))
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
  drawn <- .bp_plot_groups(x$picture, x$scale, labels, ...)
  for (k in seq_len(nrow(x$regions))) {
    row <- x$regions[k, ]
    view <- as.double(drawn$along(x$picture$view))
    ends <- pmin(pmax(as.double(c(row$low, row$high)), view[1]), view[2])
    col <- drawn$col[1 + (row$change > 0)]
    shade <- grDevices::adjustcolor(col, 0.12)
    graphics::rect(ends[1], 0, ends[2], graphics::par("usr")[4], col = shade, border = shade)
    graphics::mtext(sprintf("%+.2g%%", 100 * row$change), 1, -1, col = col, cex = 0.7,
                    at = if (x$picture$log) sqrt(prod(ends)) else mean(ends))
  }
  invisible(x)
}

# Two variables ----------------------------------------------------------------------------------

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
