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
  if (isTRUE(about$knots)) sheet$data <- trace_knots(sheet$data, about, transform)
  sheet <- note_hidden(sheet, c("theta", "score"))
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
    curve_layers(sheet$data, "theta", "score", if (isTRUE(about$knots)) 1L else 12L),
    ggplot2::expand_limits(y = 0), number_axis("x", transform), number_axis("y")
  )
  draw_sheet(
    sheet, layers, axis_title(paste("Threshold for the", describe_curve(about)), transform),
    paste0("Mean elementary score", if (relative) ", less that of ", about$reference),
    if (sheet$apart) "fixed" else "free_y",
    legend = !sheet$apart
  )
}

#' The path through a curve's knots
#'
#' A curve takes its value at a knot from the right. Up to the next one it is flat for a quantile,
#' and straight for an expectile; there it may jump.
#' @param data Data frame of knots, with each curve's rows in order.
#' @param about List from `about_result()`.
#' @param transform The transformation of the thresholds.
#' @noRd
trace_knots <- function(data, about, transform) {
  flat <- can(about$target, "quantiles")
  if (!flat) {
    known <- match_as_text(data, about$left_limits, c(about$by, "model", "theta"))
    limit <- ifelse(is.na(known), data$score, about$left_limits$score[known])
  }
  paths <- lapply(curve_rows(data), function(rows) {
    before <- if (flat) data$score[c(rows[[1L]], rows[-length(rows)])] else limit[rows]
    path <- vctrs::vec_slice(data, rep(rows, each = 2L))
    path$score <- as.vector(rbind(before, data$score[rows]))
    path <- vctrs::vec_slice(path, -1L)
    if (flat || transform$name == "identity") path else bend_pieces(path, transform)
  })
  vctrs::vec_rbind(!!!paths, .ptype = data)
}

#' Add points to a path of straight pieces, which a logarithmic axis bends
#' @param path Data frame of one curve, ascending in `theta`.
#' @param transform The transformation of the thresholds.
#' @noRd
bend_pieces <- function(path, transform) {
  ends <- transform$transform(range(path$theta))
  theta <- transform$inverse(seq(ends[[1L]], ends[[2L]], length.out = 200L))
  theta <- setdiff(theta[theta > min(path$theta) & theta < max(path$theta)], path$theta)
  from <- findInterval(theta, path$theta)
  added <- vctrs::vec_slice(path, from)
  share <- (theta - added$theta) / diff(path$theta)[from]
  added[c("theta", "score")] <- list(theta, added$score + share * diff(path$score)[from])
  path <- vctrs::vec_rbind(path, added)
  vctrs::vec_slice(path, order(path$theta, method = "radix"))
}
