#' @rdname plots
#' @export
autoplot.calibscore_exceedances <- function(object, ..., over_time = NULL) {
  columns <- c("n", "exceedances", "expected", "p_coverage", "zone", "rate", "lower", "upper")
  sheet <- new_dotted_sheet(object, columns, ...)
  path <- sheet$about$path
  if (!check_flag(over_time %||% (!is.null(path) && nrow(sheet$data) <= 12L), "over_time")) {
    return(draw_exceedance_rates(sheet))
  }
  if (is.null(path)) abort_user("A table in a database has no order, so it has no plot over time.")
  draw_exceedance_path(sheet)
}

#' Each row's counts and zone, such as "7 exceedances, 2.5 expected: yellow"
#' @param data Data frame of a sheet of exceedances.
#' @noRd
describe_exceedances <- function(data) {
  paste0(
    vapply(data$.exceedances, count_of, "", "exceedance"), ", ", format_figure(data$.expected),
    " expected: ", data$.zone
  )
}

#' Draw the outcomes, the quantile and the exceedances over time
#' @param sheet A sheet of exceedances.
#' @noRd
draw_exceedance_path <- function(sheet) {
  about <- sheet$about
  if (has_shortfall(about$target)) sheet$about$by <- setdiff(about$by, sheet$components)
  sheet <- add_panels(sheet, sheet$data$model)
  if (nlevels(sheet$data$.panel) <= 3L) sheet$columns <- 1L
  sheet$title <- title_with_model(sheet, "Exceedances")
  path <- rows_for_sheet(sheet, about$path)
  sheet <- add_notes(
    sheet, "Grey: the outcomes. Coloured: the predicted quantile.",
    if (!is.null(path$.shortfall)) "Dotted: the expected shortfall.", "Black dots: exceedances.",
    if (nrow(path) < sum(sheet$data$.n)) "Of rows too close to tell apart, the extremes are shown."
  )
  line <- function(column, ...) {
    mapping <- ggplot2::aes(.data$.time, .data[[column]], colour = .data$model)
    if (about$series && all(sheet$data$.n > 1L)) {
      ggplot2::geom_line(mapping, path, linewidth = 0.45, ...)
    } else {
      ggplot2::geom_point(mapping, path, size = if (column == "predicted") 0.6 else 0.1, shape = 16L)
    }
  }
  heights <- range(path[intersect(c("observed", "predicted", ".shortfall"), names(path))])
  # Returns and losses rise from 0 as bars, but levels far from 0 would be flattened by it.
  outcomes <- if (heights[[1L]] <= 0 && heights[[2L]] >= 0) {
    ggplot2::geom_linerange(
      ggplot2::aes(.data$.time, ymin = 0, ymax = .data$observed), path,
      colour = "grey68", linewidth = 0.25
    )
  } else {
    ggplot2::geom_point(ggplot2::aes(.data$.time, .data$observed), path, colour = "grey68", size = 0.5)
  }
  top <- heights[[2L]] + diff(heights) * if (nlevels(sheet$data$.panel) > 1L) 0.16 else 0.08
  layers <- list(
    outcomes, if (!is.null(path$.shortfall)) line(".shortfall", linetype = "11", alpha = 0.7),
    line("predicted"),
    ggplot2::geom_point(ggplot2::aes(.data$.time, .data$observed), path[path$.exceeded, ], size = 1.2),
    corner_text(sheet, describe_exceedances(sheet$data), list(min(path$.time), top)),
    if (!is.object(path$.time)) number_axis("x", labels = function(x) format_number(x)),
    number_axis("y")
  )
  across <- about$time %||% if (about$series) "Row, in time order" else "Row"
  draw_sheet(sheet, layers, capitalise(across), capitalise(outcome_name(about)), legend = FALSE)
}

#' Draw each rate of exceedances with its interval, against the rate expected
#' @param sheet A sheet of exceedances.
#' @noRd
draw_exceedance_rates <- function(sheet) {
  if (has_shortfall(sheet$about$target)) sheet$about$by <- setdiff(sheet$about$by, sheet$components)
  sheet <- add_panels(sheet)
  data <- sheet$data
  text <- paste0(format_count(data$.exceedances), " of ", format_count(data$.n), ": ", data$.zone)
  sheet <- add_notes(
    set_estimates(sheet, data$model, data$.rate, text),
    paste0("Dashed: the share expected. Bars: ", describe_intervals(sheet$about), ".")
  )
  expected <- vctrs::data_frame(.panel = data$.panel, .value = signif(data$.expected / data$.n, 12L))
  draw_estimates(
    sheet, "Share of outcomes beyond the quantile", vctrs::vec_unique(expected),
    axis = list(labels = function(x) paste0(label_breaks(100 * x), "%"))
  )
}
