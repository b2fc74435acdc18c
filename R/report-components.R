# What a report adds for targets with components.

most_components_shown <- 6L

#' A backtest whose verbs take only the components that a report looks at closely
#'
#' Neighbouring quantiles tell the same story, and testing each would only weaken the others.
#' @param bt A backtest.
#' @noRd
with_key_components <- function(bt) {
  target <- bt$target
  if (has_levels(target) && length(target$level) > 3L) {
    nearest <- vapply(c(0.1, 0.5, 0.9), function(key) which.min(abs(target$level - key)), 0L)
    bt$components <- component_names(target)[unique(nearest)]
  }
  bt
}

#' The components whose curves and bins a report draws: those with a finding first
#' @param study A study.
#' @noRd
shown_components <- function(study) {
  all <- study$key_components
  results <- list(study$overall$result, study$auto$result, all_bins(study))
  found <- lapply(results, function(x) as.character(x[["component"]][is_supported(study, x)]))
  intersect(all, utils::head(union(intersect(unlist(found), all), all), most_components_shown))
}

#' The figures of a result with panels for each component
#' @inheritParams show_figures
#' @noRd
show_component_figures <- function(study, result, panels = 1L, ...) {
  if (!names_components(study$bt$target)) {
    return(show_figures(study, result, panels, ...))
  }
  shown <- shown_components(study)
  sets <- split(shown, (seq_along(shown) - 1L) %/% max(6L %/% panels, 1L))
  figures <- lapply(sets, function(set) {
    show_figures(study, result[result$component %in% set, ], panels * length(set), ...)
  })
  cut <- length(shown) < length(component_names(study$bt$target))
  c(
    unlist(figures, use.names = FALSE),
    if (cut) html_text("p", paste0("The components drawn are ", list_of(shown), "."), "note")
  )
}

#' The part of a section on the PIT, which is empty for a target without one
#' @param study A study.
#' @noRd
pit_subsection <- function(study) {
  c(
    if (!is.null(study$pit)) html_text("h3", "Where do the outcomes fall?"),
    show_check(study$pit, c(
      html_paragraph(
        "The probability integral transform (PIT) is an outcome's place in its predicted",
        "distribution. A calibrated model's outcomes fall evenly."
      ),
      show_figures(study, study$pit$result, length(study$bt$z))
    ))
  )
}

#' A sentence on how the components were tested, or `NULL`
#' @param study A study.
#' @noRd
describe_components <- function(study) {
  all <- component_names(study$bt$target)
  if (names_components(study$bt$target)) {
    paste0(
      "The prediction has ", count_of(length(all), "component"), ", each of which is tested as a ",
      "mean, probability or quantile of its own.",
      if (length(study$key_components) < length(all)) paste0(
        " Auto-calibration and bins are tested at the levels ", list_of(study$key_components), "."
      )
    )
  }
}
