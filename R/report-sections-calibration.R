# The sections of a report on calibration. Each takes a study; see report-sections.R.

# Models share a panel unless they have bands, or are many.
reliability_panels <- function(study) {
  models <- length(study$bt$z)
  if (can(study$bt$target, "scalar") || models > 4L) models else 1L
}

reliability_section <- function(study) {
  show_check(study$reliability, c(
    html_paragraph(
      "Each curve shows what was observed where the model made a given prediction. It should",
      "follow the diagonal, and the table tests whether it does."
    ),
    show_component_figures(study, study$reliability$result, reliability_panels(study)),
    show_check(study$band, NULL, "No band")
  ))
}

autocalibration_subsection <- function(study) {
  tests <- study$auto$result
  if (!is.null(study$reliability$result) || !is.null(tests)) {
    columns <- c("model", "statistic", "p_value", "p_adjusted")
    c(
      if (is.null(study$reliability$result)) html_text("h3", "Tests of auto-calibration"),
      show_check(study$auto, result_table(study, tests, columns), "No test")
    )
  }
}

bias_section <- function(study) {
  parted <- names_components(study$bt$target)
  overall <- result_table(study, study$overall$result, c("model", bias_columns(study)))
  bins <- all_bins(study)
  found <- bins[is_supported(study, bins), ]
  measure <- if (predicts_means(study$bt)) {
    "Actual over expected is the total of the outcomes over that of the predictions, ideally 100%."
  } else {
    paste0("Bias is the ", describe_bias(study$bt), ", and is ideally 0.")
  }
  c(
    show_check(study$overall, c(
      html_paragraph(
        measure, "Among many intervals, some miss the ideal by chance. Only bold rows support a",
        "finding."
      ),
      if (parted) show_figures(study, study$overall$result, 3L),
      if (parted) folded("The components", overall, nrow(study$overall$result) <= 15L) else overall
    )),
    unlist(lapply(names(study$bins), feature_subsection, study = study)),
    if (NROW(found) > 0L) folded("Bins with a finding, the clearest first", result_table(
      study, clearest_first(found), c("model", "feature", "bin_label", bias_columns(study)), 25L
    ))
  )
}

#' The columns of a bias table that suit a study's target
#' @param study A study.
#' @noRd
bias_columns <- function(study) {
  overall <- keyed(study$bt, study$overall$result)
  figures <- if (predicts_means(study$bt) && !anyNA(overall$ratio)) {
    c("observed", "predicted", "ratio", "ratio_lower", "ratio_upper")
  } else if (!anyNA(overall$coverage)) {
    c("coverage", "nominal", "bias", "lower", "upper")
  } else {
    c("observed", "predicted", "bias", "lower", "upper")
  }
  c("n", figures, "p_adjusted")
}

#' The figure and table of one feature
#'
#' It starts unfolded if it has a finding on a leading model, or is one of few.
#' @param name String.
#' @param study A study.
#' @noRd
feature_subsection <- function(name, study) {
  check <- study$bins[[name]]
  bins <- check$result
  own <- name == ".prediction"
  panels <- if (own) length(study$bt$z) else if (names_components(study$bt$target)) 1L else 3L
  accused <- bins$model[is_supported(study, bins)]
  open <- is.null(bins) || any(accused %in% leaders_of(study)$model) ||
    !own && length(study$bins) <= 5L
  columns <- c("model", "bin_label", bias_columns(study))
  folded(paste("By", if (own) "prediction" else name), open = open, show_check(check, c(
    show_component_figures(study, bins, panels, show = if (predicts_means(study$bt)) "observed"),
    folded("The bins", result_table(study, bins, columns, 250L), printed = FALSE)
  )))
}

segments_section <- function(study) {
  segments <- study$segments$result
  show_check(study$segments, if (nrow(segments) == 0L) {
    html_paragraph("The search found no segment in which a model might be biased.")
  } else {
    figures <- if (predicts_means(study$bt)) c("observed", "predicted", "ratio") else "bias"
    caption <- "Lines: confidence intervals. P-values are adjusted for all tests in the report."
    columns <- c("model", "rule", "n", figures, "p_adjusted")
    c(
      html_paragraph(
        "A search of the features looked for the rows where each model errs most. The figures come",
        "from rows that the search did not see."
      ),
      show_figures(study, segments, length(study$bt$z), caption = caption),
      folded("The segments", result_table(study, segments, columns))
    )
  })
}
