# Which tests of a study support a finding.

fewest_tested_rows <- 30L

#' Give each test its `p_adjusted` over the whole report, and count the `tests` of each family
#' @param study A study.
#' @noRd
adjust_study <- function(study) {
  families <- list(
    differences = study["differences"], overall = study[c("overall", "auto")], bins = study$bins
  )
  p_values <- list(
    differences = list(study$differences$result$p_value),
    overall = lapply(families$overall, calibration_evidence, study, 0L),
    bins = lapply(families$bins, calibration_evidence, study, fewest_tested_rows)
  )
  study$tests <- vapply(p_values, function(p) sum(!is.na(unlist(p))), 0L)
  adjusted <- Map(function(checks, p) {
    all <- pmin(stats::p.adjust(unlist(p, use.names = FALSE), "holm") * sum(study$tests > 0L), 1)
    owner <- rep(seq_along(p), lengths(p))
    for (i in unique(owner)) checks[[i]]$result$p_adjusted <- all[owner == i]
    checks
  }, families, p_values)
  study[c("differences", "overall", "auto")] <- c(adjusted$differences, adjusted$overall)
  study$bins <- adjusted$bins
  study
}

#' A calibration check's p-values as far as they can be trusted, with `NA` where they can't
#'
#' An adjustment looks far into a statistic's tail, where heavy-tailed outcomes break the normal
#' approximation: a bin that happens to lack a large outcome looks too high, with too small an
#' error. Halving such statistics restores the level. Outcomes that are never negative have no such
#' tail on the other side.
#' @param check An attempt.
#' @param study A study.
#' @param fewest Integer: the rows that a test needs.
#' @noRd
calibration_evidence <- function(check, study, fewest) {
  result <- check$result
  if (is.null(result)) {
    return(NULL)
  }
  p <- result$p_value
  high <- (result[["bias"]] %||% 1) > 0
  rough <- group_of(study$bt, result) %in% check$heavy & (high | study$bt$ranges$y$min < 0)
  p[rough] <- 2 * stats::pnorm(stats::qnorm(p[rough] / 2) / 2)
  # Ties push a quantile's V upwards, so only a bias downwards is then evidence.
  tied <- high & "ties" %in% names(check$warnings)
  replace(p, tied | (result[["n"]] %||% Inf) < fewest, NA)
}

#' Which of some tests support a finding
#' @param study A study.
#' @param tests Data frame with `p_adjusted`, or `NULL`.
#' @noRd
is_supported <- function(study, tests) {
  (tests[["p_adjusted"]] < 1 - study$conf_level) %in% TRUE
}

#' Bins in order of their evidence, and of their size where that is equal but for rounding
#' @param bins Data frame: rows of bias tables, with `p_adjusted`.
#' @noRd
clearest_first <- function(bins) {
  keys <- list(bins$p_adjusted, bins$p_value, -abs(bins$contribution))
  bins[do.call(order, lapply(keys, ranks_within, tolerance = 1e-6)), ]
}
