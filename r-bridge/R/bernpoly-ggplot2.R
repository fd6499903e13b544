# A fit as a ggplot, and as a layer of one.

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
  # Whole numbers that are not discrete taken together get no bars in any small group.
  is_free <- !any(c("discrete", "method") %in% names(params$options))
  if (all(is_free, length(values) > 0, values %% 1 == 0) &&
        !.bp_call("are discrete", x = .bp_pack(values))) {
    params$options$discrete <- FALSE
  }
  params
}

# All rows of all panels share one scale. Violins that share a level stand side by side.
.bp_as_rows <- function(data, kind) {
  curves <- interaction(data$PANEL, data$group, drop = TRUE)
  level <- as.double(data$y)
  beside <- function(f) stats::ave(data$group, data$PANEL, level, FUN = f)
  columns <- list(curves = as.integer(curves), levels = level, density = data$density,
                  masses = data$mass, slots = beside(function(g) match(g, unique(g)) - 1),
                  counts = beside(function(g) length(unique(g))))
  found <- do.call(.bp_call, c("rows", kind = kind, lapply(columns, .bp_pack)))
  data[c("ymin", "ymax", "foot", "tip", "kind")] <- c(found$places, kind)
  # The lower ridges are in front.
  if (kind == "ridge") data$group <- match(curves, unique(curves[order(-level)]))
  data[found$drawn > 0, ]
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
                              "correlated", "discrete", "half_life", "design_effect")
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
