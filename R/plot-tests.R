# Plots of calibration tests.

#' @export
autoplot.calibscore_moments <- function(object, ...) {
  sheet <- new_sheet(object, c("model", "term", "estimate", "se", "lower", "upper"), ...)
  data <- sheet$data
  # Terms have different units; that of its own error puts each on one axis.
  in_errors <- function(x) replace(x / data$se, which(x == 0), 0)
  value <- in_errors(data$estimate)
  sheet$data[c("lower", "upper")] <- lapply(data[c("lower", "upper")], function(x) {
    replace(in_errors(x), !is.finite(value), NA)
  })
  sheet$legend <- TRUE
  sheet <- add_notes(
    set_estimates(add_panels(sheet), data$term, value, ""),
    paste0("Lines: ", describe_intervals(sheet$about), ", each on its own."),
    "A calibrated model's moments are 0."
  )
  draw_estimates(sheet, "Mean of residual times test function, in standard errors", 0)
}

#' @export
autoplot.calibscore_calibration_test <- function(object, ...) {
  sheet <- add_panels(new_sheet(object, c("model", "p_value"), ...))
  p <- sheet$data$p_value
  least <- 1e-4
  sheet <- add_notes(
    set_estimates(sheet, sheet$data$model, pmax(p, least), format_p(p)),
    "Dashed: 0.05. A point to its left is evidence of miscalibration, for that test on its own.",
    if (any(p < least, na.rm = TRUE)) "Values below 0.0001 are drawn there."
  )
  powers <- seq(-4L, 0L, by = if (panels_across(sheet) > 1L) 2L else 1L)
  axis <- list(transform = log_transform(), limits = c(least, 1), breaks = 10^powers)
  draw_estimates(sheet, "P-value (log scale)", 0.05, axis = axis)
}

#' @export
autoplot.calibscore_autocalibration_test <- autoplot.calibscore_calibration_test
