# Plots with a curve for each model.

#' The layers of the models' curves; curves of few points show them too
#' @param data Data frame with `.panel` and `model`, with each curve's rows in order.
#' @param x,y Strings: its columns.
#' @param few Integer: the most points of a curve that shows them.
#' @noRd
curve_layers <- function(data, x, y, few = 1L) {
  rows <- curve_rows(data)
  of_size <- function(wanted) vctrs::vec_slice(data, as.integer(unlist(rows[wanted])))
  dotted <- lengths(rows) == 1L | all(lengths(rows) <= few)
  mapping <- ggplot2::aes(.data[[x]], .data[[y]], colour = .data$model)
  list(
    if (any(lengths(rows) > 1L)) ggplot2::geom_path(
      mapping, of_size(lengths(rows) > 1L),
      linewidth = if (length(unique(data$model)) > 4L) 0.5 else 0.7
    ),
    if (any(dotted)) ggplot2::geom_point(mapping, of_size(dotted))
  )
}

#' The layer of the models' bands, or `NULL` if there are none
#' @param data Data frame with `model`, `lower` and `upper`.
#' @param x String: its horizontal column.
#' @noRd
band_layers <- function(data, x) {
  data <- data[is.finite(data$lower) & is.finite(data$upper), ]
  alone <- !vctrs::vec_duplicate_detect(data[c(".panel", "model")])
  limits <- function(...) ggplot2::aes(.data[[x]], ymin = .data$lower, ymax = .data$upper, ...)
  c(
    if (!all(alone)) list(
      ggplot2::geom_ribbon(limits(fill = .data$model), data[!alone, ], alpha = 0.2)
    ),
    if (any(alone)) list(ggplot2::geom_linerange(limits(colour = .data$model), data[alone, ]))
  )
}

#' Say in the caption which curves lie exactly under another
#' @param sheet A sheet with each curve's rows in order.
#' @param columns Character vector: the curves' coordinates.
#' @noRd
note_hidden <- function(sheet, columns) {
  data <- sheet$data
  rows <- curve_rows(data)
  rows <- rows[order(data$model[vapply(rows, `[[`, 0L, 1L)], decreasing = TRUE)]
  shapes <- lapply(rows, function(at) {
    c(as.integer(data$.panel[[at[[1L]]]]), signif(unlist(lapply(data[columns], `[`, at)), 9L))
  })
  models <- shorten(data$model[vapply(rows, `[[`, 0L, 1L)])
  cover <- vctrs::vec_match(shapes, shapes)
  pairs <- unique(paste(models, "under", models[cover])[cover != seq_along(cover)])
  if (length(pairs) > 3L) pairs <- c(pairs[1:3], "and more")
  add_notes(sheet, if (length(pairs) > 0L) paste0("Equal curves hide ", toString(pairs), "."))
}

#' Give each model its own panels if asked to, and if there is room for them
#' @param sheet A sheet.
#' @param wanted Flag.
#' @noRd
add_model_panels <- function(sheet, wanted) {
  sheet$apart <- wanted && length(unique(sheet$data$model)) > 1L &&
    vctrs::vec_unique_count(sheet$data[c(sheet$about$by, "model")]) <= 16L
  add_panels(sheet, if (sheet$apart) sheet$data$model)
}

#' @rdname plots
#' @export
autoplot.calibscore_tweedie <- function(object, ..., scale = "auto") {
  sheet <- add_panels(new_sheet(object, c("model", "power", "score", "scaled"), ...))
  column <- if (all(is.na(sheet$data$scaled))) "score" else "scaled"
  sheet <- keep_finite(sheet, column)
  sheet$data <- thin_curves(sheet$data, "power", column)
  values <- sheet$data[[column]]
  wide <- length(values) > 0L && min(values) > 0 && max(values) > 8 * min(values)
  transform <- choose_transform(if (identical(scale, "auto") && wide) "log" else scale, values)
  sheet <- add_notes(
    sheet, "Lower is better. Low powers stress the largest outcomes, and high powers the smallest."
  )
  layers <- list(
    curve_layers(sheet$data, "power", column, 12L), number_axis("x"), number_axis("y", transform)
  )
  title <- paste0("Mean deviance", if (column == "scaled") ", free of units")
  draw_sheet(
    sheet, layers, "Tweedie power (0: squared error, 1: Poisson, 2: Gamma)",
    axis_title(title, transform), "free_y"
  )
}

#' @export
autoplot.calibscore_decisions <- function(object, ...) {
  titles <- c(
    accuracy = "Accuracy", hit_rate = "Hit rate", false_alarm_rate = "False alarm rate",
    precision = "Precision", f1 = "F1 score", cost = "Cost"
  )
  sheet <- stack_measures(new_sheet(object, c("model", "threshold", names(titles)), ...), titles)
  data <- sheet$data
  sheet <- add_notes(
    sheet, "The event is predicted above the threshold. Cost: a false alarm counts the threshold,",
    "and a miss 1 less the threshold."
  )
  if (length(unique(data$threshold)) == 1L) {
    sheet$legend <- TRUE
    sheet <- set_estimates(add_panels(sheet), data$.measure, data$.value, "")
    title <- paste("Value at the threshold", format_figure(data$threshold[[1L]], 6L))
    return(draw_estimates(sheet, title, axis = list(limits = 0:1)))
  }
  sheet <- keep_finite(add_panels(sheet, data$.measure), ".value")
  sheet$data <- thin_curves(sheet$data, "threshold", ".value")
  layers <- list(
    curve_layers(sheet$data, "threshold", ".value", 12L), number_axis("x"), number_axis("y")
  )
  draw_sheet(sheet, layers, "Threshold", NULL, "free_y")
}
