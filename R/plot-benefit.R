#' @export
autoplot.calibscore_benefit <- function(object, ...) {
  columns <- c("threshold", "net_benefit", "lower", "upper", "treat_all")
  sheet <- new_dotted_sheet(object, columns, ...)
  about <- sheet$about
  relative <- !is.null(about$reference)
  models <- length(unique(sheet$data$model))
  # Models with their own rows each have their own line for treating all.
  first <- vctrs::vec_duplicate_id(sheet$data[c(about$by, "threshold")])
  shared <- all(abs(sheet$data$.treat_all - sheet$data$.treat_all[first]) < 1e-9)
  sheet <- add_model_panels(sheet, !shared || (relative && models > 2L))
  sheet$title <- if (models == 1L) title_with_model(sheet, "Decision curve") else "Decision curves"
  sheet$data <- thin_curves(sheet$data, "threshold", c(".net_benefit", "lower", "upper"))
  data <- sheet$data
  banded <- sheet$apart || models <= 3L
  sheet <- add_notes(
    note_hidden(sheet, c("threshold", ".net_benefit")),
    if (relative) paste0("Above 0, a model does more good than ", describe_rival(about), "."),
    if (!relative) "A model is useful at the thresholds where it lies above both grey lines.",
    if (banded) paste0("Shaded: pointwise ", describe_intervals(about), ".")
  )
  layers <- list(
    if (banded) band_layers(data, "threshold"),
    if (relative) reference_line(ggplot2::geom_hline, yintercept = 0) else strategy_layers(data),
    curve_layers(data, "threshold", ".net_benefit", 12L),
    number_axis("x", labels = label_percent), number_axis("y"),
    ggplot2::coord_cartesian(ylim = benefit_range(data, relative))
  )
  title <- paste0("Net benefit", if (relative) paste(", less that of", describe_rival(about)))
  draw_sheet(
    sheet, layers, "Threshold: the risk above which to treat", title,
    legend = !sheet$apart && models > 1L
  )
}

#' The reference of a net benefit in words
#' @param about List from `about_result()`.
#' @noRd
describe_rival <- function(about) {
  if (about$reference == "treat all") "treating all" else shorten(about$reference)
}

#' The layers of treating all and treating none
#' @param data Data frame of net benefits, with `.panel`.
#' @noRd
strategy_layers <- function(data) {
  data <- data[!duplicated(vctrs::vec_group_id(data[c(".panel", "threshold")])), ]
  lines <- vctrs::vec_rep(data[c(".panel", "threshold")], 2L)
  lines$.y <- c(data$.treat_all, double(nrow(data)))
  lines$.to <- rep(c("Treat all", "Treat none"), each = nrow(data))
  draw <- if (anyDuplicated(data$.panel) > 0L) {
    ggplot2::geom_line(
      ggplot2::aes(.data$threshold, .data$.y, linetype = .data$.to), lines,
      colour = guide_colour, linewidth = 0.5
    )
  } else {
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$.y, linetype = .data$.to), lines, colour = guide_colour
    )
  }
  list(
    draw, ggplot2::scale_linetype_manual(NULL, values = c("solid", "dashed")),
    if (nlevels(data$model) <= 3L) ggplot2::theme(legend.box = "horizontal")
  )
}

#' The part of the vertical axis to show
#'
#' Losses grow without bound as the threshold nears 1, and would flatten the part that matters.
#' @inheritParams strategy_layers
#' @param relative Flag: are they differences from a reference?
#' @noRd
benefit_range <- function(data, relative) {
  moderate <- data[data$threshold <= max(0.75, min(data$threshold)), ]
  ends <- range(0, unlist(moderate[c(".net_benefit", "lower", "upper")]), finite = TRUE)
  if (relative) {
    return(ends)
  }
  top <- max(ends, data$.treat_all)
  few <- length(unique(data$threshold)) <= 12L
  if (top > 0) c(min(-top / 8, if (few) moderate$.net_benefit), top)
}
