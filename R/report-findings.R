# The findings of a report, as plain sentences.

most_groups_shown <- 12L

#' The groups that a report shows in full: all, or those with a finding of bias first
#' @param study A study.
#' @noRd
shown_groups <- function(study) {
  groups <- seq_len(group_count(study$bt))
  sort(utils::head(union(miscalibrated(study)$group, groups), most_groups_shown))
}

#' Each `group` and `model` with a finding of bias, the clearest first
#' @param study A study.
#' @noRd
miscalibrated <- function(study) {
  found <- lapply(Filter(Negate(is.null), unname(calibration_results(study))), function(result) {
    group <- group_of(study$bt, result)
    tests <- data.frame(group = group, model = result$model, p = result$p_value)
    tests[is_supported(study, result), ]
  })
  found <- vctrs::vec_rbind(data.frame(group = integer(), model = factor(), p = double()), !!!found)
  vctrs::vec_unique(found[order(ranks_within(found$p, tolerance = 1e-6)), c("group", "model")])
}

#' The findings, as a list named by their headings; each is a list of paragraphs, for `html_list()`
#'
#' That a model fails matters more than which one is best, and comes first.
#' @param study A study.
#' @noRd
report_findings <- function(study) {
  groups <- study$bt$groups
  shown <- shown_groups(study)
  failing <- miscalibrated(study)
  blocks <- lapply(shown, function(group) {
    calibration <- calibration_findings(study, group)
    fails <- seq_along(calibration) %in% as.integer(failing$model[failing$group == group])
    c(calibration[fails], comparison_findings(study, group), calibration[!fails])
  })
  names(blocks) <- if (ncol(groups) > 0L) group_labels(groups)[shown] else ""
  c(blocks, list("How far to rely on this" = cautions(study)))
}

#' What holds across the groups
#' @param study A study.
#' @noRd
findings_across <- function(study) {
  count <- group_count(study$bt)
  models <- names(study$bt$z)
  tally <- function(model) {
    counts <- tabulate(match(model, models), length(models))
    list_of(paste(quoted(models), "in", vapply(counts, count_of, "", "group"))[counts > 0L])
  }
  leaders <- leaders_of(study)
  biased <- miscalibrated(study)
  c(
    if (length(models) > 1L && nrow(leaders) > 0L) sprintf(
      "Of %s, the first place by %s goes to %s. A first place may be shared, or due to chance.",
      count_of(count, "group"), study$scores[[1L]], tally(leaders$model)
    ),
    if (nrow(biased) > 0L) sprintf("Miscalibration was detected for %s.", tally(biased$model)),
    if (nrow(biased) == 0L && any(study$tests[c("overall", "bins")] > 0L)) {
      "No group shows a miscalibration."
    },
    if (count > most_groups_shown) sprintf(
      "All %s were tested. This report shows %d of them, %s.",
      count_of(count, "group"), most_groups_shown,
      if (nrow(biased) > 0L) "chosen for the clearest miscalibration" else "the first"
    )
  )
}

#' What the findings rest on, and what weakens them
#' @param study A study.
#' @noRd
cautions <- function(study) {
  doubted <- function(checks) {
    any(vapply(checks, function(check) NROW(about_result(check$result)$doubtful) > 0L, TRUE))
  }
  calibration <- c(study[c("overall", "auto", "segments")], study$bins)
  dependence <- study$bt$dependence$label
  unchecked <- names(Filter(function(check) is.null(check$result), study$bins))
  c(
    if (sum(study$tests) > 0L) sprintf(
      "P-values are adjusted for the %s in this report, and a finding needs one below %s.",
      count_of(sum(study$tests), "test"), format_number(1 - study$conf_level, 6L)
    ),
    if (doubted(c(study["differences"], calibration))) paste(
      "A few rare outcomes decide some tests. If larger ones are possible but have not been seen,",
      "those p-values may be too small."
    ),
    if (!is.null(study$overall$result) && all(names(study$bins) == ".prediction")) {
      "No features were named, so a bias that shows only by a feature would go unseen."
    },
    if (has_gaps(study$bt)) paste(
      "The models have different rows. Ranks and tests of differences use the rows that each pair",
      "shares. All other figures use each model's own rows, and so do not compare the models."
    ),
    if (length(unchecked) > 0L) {
      sprintf("Bias by %s was not checked.", list_of(quoted(feature_title(unchecked))))
    },
    if (!is.null(study$dominance$reason)) "Whether every consistent score agrees was not checked.",
    if (is.null(dependence)) {
      "The tests take the rows as independent."
    } else {
      paste0("The tests allow for ", dependence, ".")
    },
    "The findings hold only if the models were not fitted or chosen on these rows."
  )
}
