#' @rdname plots
#' @export
autoplot.calibscore_residuals <- function(object, ..., scale = "auto") {
  columns <- c("model", "feature", "feature_value", "residual", "n", "weight", "smooth")
  sheet <- new_sheet(object, columns, ...)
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
  # These targets' V lies within 1 of 0, so it has no tails.
  bounded <- can(about$target, "quantiles") || can(about$target, "chances")
  vertical <- choose_transform(if (bounded) "linear" else scale, data$residual, data$n, 0, 0.05)
  line <- vctrs::vec_unique(sheet$data[c(".panel", "model", ".x", "smooth")])
  line <- line[order(line$.x), ]
  layers <- list(
    ggplot2::geom_point(
      ggplot2::aes(.data$.x, .data$residual, colour = .data$model, alpha = log1p(.data$n)),
      size = 0.7, shape = 16L
    ),
    ggplot2::scale_alpha(range = c(0.2, 0.9), guide = "none"),
    reference_line(ggplot2::geom_hline, yintercept = 0),
    ggplot2::geom_path(
      ggplot2::aes(.data$.x, .data$smooth), line[vctrs::vec_duplicate_detect(line$.panel), ],
      linewidth = 0.8
    ),
    across$axis, number_axis("y", vertical)
  )
  sheet <- add_notes(
    sheet, "Black: the smooth mean, which stays at 0 for a calibrated model.",
    "Darker points stand for more rows."
  )
  draw_sheet(
    sheet, layers, across$title, axis_title(capitalise(describe_bias(about)), vertical),
    if (length(sheet$components) > 0L) "free" else if (length(features) > 1L) "free_x" else "fixed",
    legend = length(unique(part)) == 1L
  )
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
