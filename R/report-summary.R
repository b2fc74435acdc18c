# The first screen of a report: the scorecard and the recommendation.

#' The first screen, as HTML
#' @param study A study, with the groups `shown`.
#' @noRd
summary_section <- function(study) {
  card <- scorecard(study)
  grouped <- ncol(study$bt$groups) > 0L
  labels <- if (grouped) group_labels(study$bt$groups)
  blocks <- lapply(study$shown, function(group) {
    c(
      html_text("h3", labels[group]), scorecard_table(study, card[card$group == group, ]),
      sprintf("<p class=\"advice\">%s</p>", html_sentences(recommend(study, card, group)))
    )
  })
  c(
    if (group_count(study$bt) > 2L) html_paragraph(findings_across(study)), unlist(blocks),
    html_text("p", paste(explain_scorecard(study, card), collapse = " "), "note")
  )
}

#' One group's scorecard as a table
#'
#' Each cell repeats its heading, which a narrow screen shows in place of the table's head.
#' @param study A study.
#' @param card Data frame: the group's rows of `scorecard()`.
#' @noRd
scorecard_table <- function(study, card) {
  cells <- scorecard_cells(study, card)
  tones <- list(
    "Among the best?" = ifelse(card$among_best, "good", NA),
    "Calibrated?" = ifelse(card$calibrated, "good", "bad"),
    "Traffic light" = c(green = "good", yellow = "fair", red = "bad")[card[["zone"]]]
  )
  columns <- Map(function(text, heading) {
    tone <- tones[[heading]] %||% NA
    tone <- ifelse(is.na(tone), "", sprintf(" class=\"%s\"", tone))
    text <- escape_html(replace(text, is.na(text), "\u2013"))
    sprintf("<td data-label=\"%s\"%s>%s</td>", escape_html(heading), tone, text)
  }, cells, names(cells))
  c(
    "<div class=\"wide\"><table class=\"scorecard\">", "<thead><tr>",
    html_text("th", names(cells)), "</tr></thead><tbody>",
    sprintf("<tr>%s</tr>", do.call(paste0, unname(columns))), "</tbody></table></div>"
  )
}

#' The scorecard's columns as text, named by their headings
#' @inheritParams scorecard_table
#' @noRd
scorecard_cells <- function(study, card) {
  has <- function(name) !all(is.na(card[[name]]))
  fixed <- function(name, decimals) {
    if (has(name)) ifelse(is.na(card[[name]]), NA, sprintf("%.*f", decimals, card[[name]]))
  }
  share <- function(name) if (has(name)) format_share(card[[name]])
  versus <- function(name) {
    if (has(name)) {
      sprintf("%s (%s)", format_even(card[[name]]), format_even(card$expected))
    }
  }
  cells <- list(
    Model = as.character(card$model), Score = format_even(card$score, apart = TRUE),
    "Better than a constant" = share("skill"),
    "Among the best?" = if (length(study$bt$z) > 1L) ifelse(card$among_best, "Yes", "No"),
    "Calibrated?" = calibration_verdicts(study, card),
    "Actual / expected" = share("ratio"), "Events (expected)" = versus("events"),
    Slope = fixed("slope", 2L), AUC = fixed("auc", 3L), Gini = fixed("gini", 3L),
    "Exceedances (expected)" = versus("exceedances"),
    "Traffic light" = if (has("zone")) as.character(card$zone)
  )
  if (has("coverage")) {
    cells[[paste("In", format_percent(max(card$nominal), 6L), "interval")]] <- share("coverage")
  }
  Filter(Negate(is.null), cells)
}

#' Whether each model is calibrated and, if not, whether its overall level is wrong
#' @inheritParams scorecard_table
#' @noRd
calibration_verdicts <- function(study, card) {
  overall <- keyed(study$bt, study$overall$result)
  biased <- overall$model[is_supported(study, overall) & overall$group %in% card$group]
  verdicts <- ifelse(card$model %in% biased, "Biased overall", "Biased in parts")
  verdicts[which(card$calibrated)] <- "No bias found"
  replace(verdicts, is.na(card$calibrated), "Not tested")
}

#' Sentences that explain the scorecard's columns
#' @param study A study.
#' @param card Data frame from `scorecard()`.
#' @noRd
explain_scorecard <- function(study, card) {
  has <- function(name) !all(is.na(card[[name]]))
  c(
    sprintf("The score (%s) measures errors, so lower is better.", study$scores[[1L]]),
    if (has_gaps(study$bt)) "Scores are on each model's own rows; the order is by shared rows.",
    if (length(study$bt$z) > 1L) "A model is among the best if no other clearly beats it.",
    "It is calibrated if its predictions are neither too high nor too low, wherever one looks.",
    if (has("ratio")) "Actual over expected is ideally 100%, but errors can cancel in it.",
    if (has("slope")) "The slope is ideally 1; under 1, the risks are too extreme.",
    if (has("auc")) "The AUC says how well rows are sorted: 0.5 is chance, and 1 is perfect.",
    if (has("gini")) "The Gini index says how well rows are sorted: 0 is chance; more is better.",
    if (has("exceedances")) "An exceedance is an outcome beyond the predicted quantile."
  )
}
