#' @rdname plots
#' @export
autoplot.calibscore_murphy <- function(object, ..., scale = "auto") {
  sheet <- new_sheet(object, c("model", "theta", "score", "lower", "upper"), ...)
  about <- sheet$about
  banded <- !all(is.na(sheet$data$lower))
  sheet <- add_model_panels(sheet, banded && length(unique(sheet$data$model)) > 2L)
  sheet <- keep_finite(sheet, c("theta", "score"))
  if (identical(scale, "auto") && isTRUE(about$log_theta)) scale <- "log"
  transform <- choose_transform(scale, sheet$data$theta)
  sheet$data <- thin_curves(sheet$data, "theta", c("score", "lower", "upper"), transform)
  relative <- length(about$reference) > 0L
  sheet <- add_notes(
    sheet,
    if (relative) paste0("Below 0, a model is better than ", shorten(about$reference), "."),
    if (!relative) "A model whose curve is lowest everywhere wins under every consistent score.",
    if (banded) paste0("Shaded: pointwise ", describe_intervals(about), ".")
  )
  if (banded) sheet <- note_lacking(sheet, is.na(sheet$data$lower))
  layers <- list(
    band_layers(sheet$data, "theta"),
    if (relative) reference_line(ggplot2::geom_hline, yintercept = 0),
    curve_layers(sheet$data, "theta", "score", 12L),
    ggplot2::expand_limits(y = 0), number_axis("x", transform), number_axis("y")
  )
  draw_sheet(
    sheet, layers, axis_title(paste("Threshold for the", describe_aim(about)), transform),
    paste0("Mean elementary score", if (relative) ", less that of ", about$reference),
    if (sheet$apart) "fixed" else "free_y",
    legend = !sheet$apart
  )
}
