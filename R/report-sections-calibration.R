# The sections of a report on calibration. Each takes a study; see report-sections.R.

# Models share a panel unless they have bands, or are many.
reliability_panels <- function(study) {
  models <- length(study$bt$z)
  if (can(study$bt$target, "scalar") || models > 4L) models else 1L
}

reliability_section <- function(study) {
  show_check(study$reliability, c(
    html_paragraph(
      "Can the predictions be taken at face value? Each curve shows what was observed where the",
      "model made a given prediction. The table tests its distance from the diagonal."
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
  columns <- c("n", "observed", "predicted", "bias", "lower", "upper", "p_value", "p_adjusted")
  bins <- all_bins(study)
  found <- bins[is_supported(study, bins), ]
  parted <- names_components(study$bt$target)
  panels_by <- function(name) {
    if (name == ".prediction") length(study$bt$z) else if (parted) 1L else 3L
  }
  features <- Map(function(name, check) {
    c(html_text("h3", paste("By", if (name == ".prediction") "prediction" else name)), show_check(
      check, c(
        show_component_figures(study, check$result, panels_by(name)),
        folded("The bins", result_table(study, check$result, c("model", "bin", columns), 250L))
      )
    ))
  }, names(study$bins), study$bins)
  overall <- result_table(study, study$overall$result, c("model", columns))
  c(
    show_check(study$overall, c(
      html_paragraph(
        paste0("Bias is the ", describe_bias(study$bt), "."),
        "Intervals hold for each bin on its own, so some miss 0 by chance. Only bold rows, whose",
        "adjusted p-value is small, support a finding."
      ),
      if (parted) show_figures(study, study$overall$result, 3L),
      if (parted) folded("The components", overall, nrow(study$overall$result) <= 15L) else overall
    )),
    if (NROW(found) > 0L) c(
      html_text("h3", "Bins with a finding, the clearest first"),
      result_table(
        study, clearest_first(found),
        c("model", "feature", "bin", setdiff(columns, c("lower", "upper", "p_value"))), 25L
      )
    ),
    unlist(features, use.names = FALSE)
  )
}
