#' @rdname plots
#' @export
autoplot.calibscore_ranking <- function(object, ..., show = NULL) {
  if (!is.null(show)) check_choice(show, c("difference", "score"))
  sheet <- new_sheet(object, c("model", "scoring", "score", "lower", "upper"), ...)
  sheet <- add_panels(sheet, sheet$data$scoring)
  data <- sheet$data
  gaps <- if (!identical(show, "score")) gaps_of_rows(data, sheet$about)
  if (is.null(gaps) && identical(show, "difference")) {
    abort_user(c(
      "This ranking holds no differences from the best model.",
      i = "{.code autoplot(dm_test(bt, reference = ))} shows those from any model."
    ))
  }
  # With different rows the mean scores can mislead, and the ranks rest on shared rows.
  uneven <- !is.null(sheet$about$own_rows) && !is.null(data[["rank"]])
  ranks <- if (uneven) data$rank else ranks_within(data$score, data$.panel)
  row <- stats::reorder(data$model, ranks, mean, na.rm = TRUE)
  text <- paste0(format_padded(data$score), if (uneven) paste0(", rank ", format_figure(ranks)))
  if (!is.null(gaps)) {
    return(draw_gaps(set_estimates(sheet, row, gaps$difference, text), gaps, uneven))
  }
  sheet <- add_notes(
    set_estimates(sheet, row, data$score, text),
    paste0("Lines: ", describe_intervals(sheet$about), "."),
    if (length(unique(row)) > 1L) "Scores move together, so an overlap does not imply a tie.",
    if (uneven) "The ranks compare each pair on the rows that it shares."
  )
  title <- paste0(score_title(data$scoring), ", mean (lower is better)")
  draw_estimates(sheet, title, scales = "free_x")
}

#' The rows of a ranking's `gaps` for some of its own, or `NULL` if they have nothing to show
#' @param data Data frame of a ranking.
#' @param about List from `about_result()`.
#' @noRd
gaps_of_rows <- function(data, about) {
  gaps <- about[["gaps"]]
  if (is.null(gaps)) {
    return(NULL)
  }
  at <- match_as_text(data, gaps, c(about$by, "model", "scoring"))
  gaps <- vctrs::vec_slice(gaps, at)
  if (!anyNA(at) && any(gaps$reference != gaps$model, na.rm = TRUE)) gaps
}

#' Draw each model's difference from the best
#' @param sheet A sheet from `set_estimates()`.
#' @param gaps Data frame from `gaps_of_rows()`.
#' @param uneven Flag: have the models different rows?
#' @noRd
draw_gaps <- function(sheet, gaps, uneven) {
  sheet$data[c("lower", "upper")] <- gaps[c("lower", "upper")]
  best <- unique(gaps$reference[!is.na(gaps$reference)])
  sheet <- add_notes(
    sheet, paste0("Lines: ", describe_intervals(sheet$about), "."),
    "A model whose line is clear of 0 is worse by more than chance. Figures: the mean scores.",
    if (uneven) "Differences and ranks compare each pair on the rows that it shares."
  )
  title <- paste0(
    score_title(sheet$data$scoring), ", less that of the best model",
    if (length(best) == 1L) paste0(" (", shorten(best), ")")
  )
  draw_estimates(sheet, title, 0, "free_x")
}
