#' @export
autoplot.calibscore_benefit <- function(object, ...) {
  sheet <- new_dotted_sheet(object, c("threshold", "net_benefit", "lower", "upper", "treat_all"), ...)
  about <- sheet$about
  relative <- !is.null(about$reference)
  models <- length(unique(sheet$data$model))
  # Models with their own rows each have their own line for treating all.
  shared <- vctrs::vec_unique_count(sheet$data[c(about$by, "threshold")]) ==
    vctrs::vec_unique_count(list2DF(c(sheet$data[c(about$by, "threshold")], list(.all = signif(sheet$data$.treat_all, 9L)))))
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
    number_axis("x", labels = function(x) paste0(label_breaks(100 * x), "%")), number_axis("y"),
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
  lines <- vctrs::vec_rbind(
    vctrs::data_frame(data[c(".panel", "model", "threshold")], .y = data$.treat_all, .to = "all"),
    vctrs::data_frame(data[c(".panel", "model", "threshold")], .y = 0, .to = "none")
  )
  lines <- lines[!vctrs::vec_duplicate_id(lines[c(".panel", "threshold", ".to")]) < seq_len(nrow(lines)), ]
  kind <- ggplot2::aes(linetype = paste("Treat", .data$.to))
  draw <- if (length(unique(lines$threshold)) > 1L) {
    ggplot2::geom_line(
      utils::modifyList(kind, ggplot2::aes(.data$threshold, .data$.y)), lines,
      colour = guide_colour, linewidth = 0.5
    )
  } else {
    ggplot2::geom_hline(
      utils::modifyList(kind, ggplot2::aes(yintercept = .data$.y)), lines, colour = guide_colour
    )
  }
  list(draw, ggplot2::scale_linetype_manual(NULL, values = c("solid", "dashed")))
}

#' The part of the vertical axis to show
#'
#' Losses grow without bound as the threshold nears 1, and would flatten the part that matters.
#' @inheritParams strategy_layers
#' @param relative Flag: are they differences from a reference?
#' @noRd
benefit_range <- function(data, relative) {
  if (relative) {
    moderate <- data$threshold <= max(0.75, min(data$threshold))
    return(range(0, unlist(data[moderate, c(".net_benefit", "lower", "upper")]), finite = TRUE))
  }
  top <- max(0, data$.net_benefit, data$.treat_all, data$upper[data$threshold <= 0.75], na.rm = TRUE)
  if (top == 0) NULL else c(if (nrow(data) > 12L) -top / 8 else min(-top / 8, data$.net_benefit), top)
}
