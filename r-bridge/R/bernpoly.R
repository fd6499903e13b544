# bernpoly for R: the bridge, fitting and the distribution. Under source() it loads its siblings.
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
  data <- .bp_data(x, weights, counts, .bp_call("options", model = object$model))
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

# The other files --------------------------------------------------------------------------------

# A package has them already. Under source() they lie beside this one, or else in Python's package.
.bp_source <- function(into) {
  topics <- c("methods", "pictures", "ggplot2", "groups", "pairs", "tables", "comparisons")
  within <- function(folder) file.path(folder, paste0("bernpoly-", topics, ".R"))
  files <- within(.bp_home)
  if (!length(files) || !all(file.exists(files))) files <- within(.bp_call("folder"))
  for (file in files) sys.source(file, into)
}

if (!exists(".packageName", inherits = FALSE)) .bp_source(environment())
