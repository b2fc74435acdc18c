#' @rdname plots
#' @export
autoplot.calibscore_residuals <- function(object, ..., scale = "auto", binned = NULL) {
  columns <- c("model", "feature", "feature_value", "residual", "n", "weight", "smooth")
  usual <- isTRUE(about_result(object)$discrete) && "bin" %in% names(object)
  binned <- check_flag(binned %||% usual, "binned")
  sheet <- new_sheet(object, c(columns, if (binned) "bin"), ...)
  data <- sheet$data
  about <- sheet$about
  features <- unique(as.character(data$feature))
  name <- feature_title(data$feature)
  part <- if (length(features) > 1L) paste0(data$model, ": ", name) else as.character(data$model)
  sheet <- add_panels(sheet, factor(part, unique(part[order(data$model, in_order(name))])))
  sheet <- note_missing_feature(sheet)
  data <- sheet$data
  across <- feature_axis(data, about$templates[features], scale)
  sheet$data$.x <- across$x
  drawing <- if (binned && nrow(data) > 0L) residual_means(sheet) else residual_cloud(sheet, scale)
  sheet <- add_notes(
    sheet, "Black: the smooth mean. But for noise, a calibrated model follows the dashed line.",
    drawing$notes
  )
  draw_sheet(
    sheet, list(drawing$layers, across$axis), across$title, drawing$title,
    if (length(sheet$components) > 0L) "free" else if (length(features) > 1L) "free_x" else "fixed",
    legend = length(unique(part)) == 1L
  )
}

#' The `layers`, `notes` and vertical `title` of residuals, as single points or as means of bins
#' @param sheet A sheet of a residual curve, with panels and `.x`.
#' @param scale String, as for `autoplot()`.
#' @name residual-drawings
#' @noRd
NULL

residual_cloud <- function(sheet, scale) {
  data <- sheet$data
  target <- sheet$about$target
  # These targets' V lies within 1 of 0, so it has no tails.
  bounded <- can(target, "quantiles") || can(target, "chances")
  vertical <- choose_transform(if (bounded) "linear" else scale, data$residual, data$n, 0, 0.05)
  layers <- list(
    ggplot2::geom_point(
      ggplot2::aes(.data$.x, .data$residual, colour = .data$model, alpha = log1p(.data$n)),
      size = 0.7, shape = 16L
    ),
    ggplot2::scale_alpha(range = c(0.2, 0.9), guide = "none"),
    smooth_layers(data), number_axis("y", vertical)
  )
  list(
    layers = layers, notes = "Darker points stand for more rows.",
    title = axis_title(capitalise(describe_bias(sheet$about)), vertical)
  )
}

residual_means <- function(sheet) {
  target <- sheet$about$target
  panels <- vctrs::vec_split(sheet$data, sheet$data$.panel)$val
  means <- vctrs::vec_rbind(!!!lapply(panels, widen_bins))
  line <- vctrs::vec_rbind(!!!lapply(panels, central_points))
  quantiles <- can(target, "quantiles") && can(target, "own_predictions")
  # One quantile's mean residual reads best as the coverage itself.
  level <- if (quantiles && can(target, "scalar")) target$level else 0
  means$residual <- means$residual + level
  line$smooth <- pmin(line$smooth + level, if (level > 0) 1 else Inf)
  layers <- list(
    if (quantiles) exceedance_ticks(sheet$data),
    ggplot2::geom_point(
      ggplot2::aes(.data$.x, .data$residual, colour = .data$model), means, size = 2
    ),
    smooth_layers(line, level),
    number_axis(
      "y", labels = if (quantiles) label_percent else label_breaks,
      expand = ggplot2::expansion(if (quantiles) 0.1 else 0.05)
    )
  )
  title <- if (level > 0) "share of outcomes covered" else describe_bias(sheet$about)
  list(
    layers = layers, title = capitalise(title),
    notes = c("Points: means in bins of about equal weight.", if (quantiles) "Ticks: exceedances.")
  )
}

#' The layers of the smooth lines, and of the level at which they should stay
#' @param data Data frame of points, with `.panel` and `.x`.
#' @param level Number.
#' @noRd
smooth_layers <- function(data, level = 0) {
  line <- vctrs::vec_unique(data[c(".panel", "model", ".x", "smooth")])
  line <- line[order(line$.x), ]
  list(
    reference_line(ggplot2::geom_hline, yintercept = level),
    ggplot2::geom_path(
      ggplot2::aes(.data$.x, .data$smooth), line[vctrs::vec_duplicate_detect(line$.panel), ],
      linewidth = 0.8
    )
  )
}

#' The layer that marks where a quantile is exceeded, which is where its residual is large
#' @inheritParams smooth_layers
#' @noRd
exceedance_ticks <- function(data) {
  ticks <- function(rows, side) {
    ggplot2::geom_rug(
      ggplot2::aes(.data$.x, colour = .data$model), data[rows, ],
      sides = side, alpha = 0.6, show.legend = FALSE
    )
  }
  list(ticks(data$residual <= -0.5, "b"), ticks(data$residual > 0.5, "t"))
}

#' One panel's means in bins of about equal weight, each made of whole narrow bins
#'
#' Rare outcomes decide these means, so there is a bin for every ten of them.
#' @param points Data frame of that panel's points.
#' @noRd
widen_bins <- function(points) {
  share <- points$weight / sum(points$weight)
  rare <- min(sum(points$n[points$residual > 0]), sum(points$n[points$residual <= 0]))
  narrow <- match(points$bin, sort(unique(points$bin)))
  masses <- sum_by(share, narrow)
  wide <- floor((cumsum(masses) - masses / 2) * min(max(rare %/% 10, 4), 20))[narrow]
  sums <- rowsum(share * cbind(1, as.double(points$.x), points$residual), wide)
  means <- vctrs::vec_rep(points[1L, c(".panel", "model")], nrow(sums))
  means$.x <- vctrs::vec_restore(unname(sums[, 2L] / sums[, 1L]), points$.x)
  means$residual <- unname(sums[, 3L] / sums[, 1L])
  means
}

#' One panel's points without the outermost hundredths, where the line rests on few rows
#' @inheritParams widen_bins
#' @noRd
central_points <- function(points) {
  x <- as.double(points$.x)
  ends <- rough_quantiles(x, points$weight, c(0.01, 0.99))
  points[x >= ends[[1L]] & x <= ends[[2L]], ]
}

#' Leave out the rows without a value of their feature, and count them in the caption
#' @param sheet A sheet of a residual curve.
#' @noRd
note_missing_feature <- function(sheet) {
  data <- sheet$data
  absent <- is.na(data$feature_value)
  if (!any(absent)) {
    return(sheet)
  }
  counts <- tapply(data$n[absent], list(data$feature[absent], data$model[absent]), sum)
  counts <- apply(counts, 1L, max, na.rm = TRUE)
  sheet$data <- data[!absent, ]
  sheet$lost <- unique(data[absent, ".panel", drop = FALSE])
  add_notes(sheet, paste0(
    "Not shown: ", toString(paste(vapply(counts, count_of, "", "row"), "without", names(counts))),
    "."
  ))
}

#' The horizontal positions `x` of residuals, with their `axis` and its `title`
#' @param data Data frame of a residual curve.
#' @param templates Named list: an empty vector of each feature's class.
#' @param scale String, as for `autoplot()`.
#' @noRd
feature_axis <- function(data, templates, scale) {
  x <- data$feature_value
  if (length(templates) > 1L) {
    # The panels share one kind of axis, on which dates and times can be read as years.
    per_year <- vapply(templates, function(template) {
      if (inherits(template, "Date")) 365.2425 else if (is.object(template)) 31556952 else NA
    }, 0)[as.character(data$feature)]
    x <- ifelse(is.na(per_year), x, 1970 + x / per_year)
    labels <- function(x) format_number(x)
    return(list(x = x, axis = number_axis("x", labels = labels), title = "Value of the feature"))
  }
  title <- feature_title(names(templates))
  if (inherits(templates[[1L]], c("Date", "POSIXct"))) {
    return(list(x = vctrs::vec_restore(x, templates[[1L]]), title = title))
  }
  transform <- choose_transform(scale, x, data$n)
  list(x = x, axis = number_axis("x", transform), title = axis_title(title, transform))
}
