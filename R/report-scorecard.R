# The scorecard and the findings of a study, as data. The report's first screen is made from them.

#' What a report found, as `backtest_report()` returns it on request
#' @param study A study.
#' @noRd
report_data <- function(study) {
  groups <- shown_groups(study)
  card <- scorecard(study)
  text <- vapply(groups, function(group) paste(recommend(study, card, group), collapse = " "), "")
  tables <- list(
    scorecard = card, findings = supported_findings(study),
    recommendation = vctrs::data_frame(group = groups, text = text)
  )
  lapply(tables, function(table) {
    groups <- vctrs::vec_slice(study$bt$groups, table$group)
    own <- table[names(table) != "group"]
    tibble::new_tibble(c(groups, beside_groups(own, groups)), nrow = nrow(table))
  })
}

#' A row for each `group` and `model`, the best first
#' @param study A study.
#' @noRd
scorecard <- function(study) {
  ranking <- keyed(study$bt, study$ranking$result)
  card <- ranking[ranking$scoring == study$scores[[1L]], ]
  columns <- c("group", "model", "scoring", "score", "skill", "rank")
  card <- card[order(card$group, card$rank), columns]
  findings <- supported_findings(study)
  has <- function(rows) vctrs::vec_in(card[c("group", "model")], rows[c("group", "model")])
  beaten <- findings$check == "score" & findings$scoring %in% study$scores[[1L]]
  tests <- calibration_tests(study)
  unknown <- ifelse(has(tests[!is.na(tests$p_adjusted), ]), TRUE, NA)
  card$among_best <- replace(is.finite(card$score) & !has(findings[beaten, ]), is.na(card$rank), NA)
  card$calibrated <- ifelse(unknown, !has(findings[findings$check != "score", ]), NA)
  card$recalibrate <- ifelse(unknown, has(findings[is_mendable(findings), ]), NA)
  figures <- lapply(headline_figures(study), function(table) {
    at <- vctrs::vec_match(card[c("group", "model")], table[c("group", "model")])
    table[at, setdiff(names(table), c("group", "model")), drop = FALSE]
  })
  tibble::as_tibble(vctrs::vec_cbind(card, !!!lapply(unname(figures), tibble::as_tibble)))
}

#' Which findings a function of the prediction alone could mend
#' @param findings Data frame from `supported_findings()`.
#' @noRd
is_mendable <- function(findings) {
  findings$check %in% c("overall", "auto-calibration", "slope") |
    findings$feature %in% ".prediction"
}

#' A result's own columns, after the number of each row's `group`; `NULL` for no result
#' @param bt A backtest.
#' @param result A result, or `NULL`.
#' @noRd
keyed <- function(bt, result) {
  if (is.null(result)) {
    return(NULL)
  }
  groups <- names(bt$groups)
  own <- as.list(result)[setdiff(names(result), groups)]
  yielded <- names(own) %in% paste0(groups, "_")
  names(own)[yielded] <- sub("_$", "", names(own)[yielded])
  vctrs::new_data_frame(c(list(group = group_of(bt, result)), own), n = nrow(result))
}

#' Rows in the layout of the table of findings
#' @param study A study.
#' @param tests Data frame from `keyed()`, or `NULL` for no rows.
#' @param check String: what was tested.
#' @noRd
as_findings <- function(study, tests, check) {
  column <- function(names, absent) {
    at <- intersect(names, names(tests))
    if (length(at) > 0L) tests[[at[[1L]]]] else rep(absent, NROW(tests))
  }
  text <- function(...) as.character(column(c(...), NA))
  vctrs::data_frame(
    group = column("group", 0L), model = column("model", model_factor(study$bt, NA)),
    check = rep(check, NROW(tests)), component = text("component"), feature = text("feature"),
    where = text("bin_label", "rule"), scoring = text("scoring"), reference = text("reference"),
    estimate = column(c("bias", "estimate", "difference"), NA_real_),
    ratio = column("ratio", NA_real_), p_adjusted = column("p_adjusted", NA_real_)
  )
}

#' Every test of calibration in a study, in the layout of findings
#' @param study A study.
#' @noRd
calibration_tests <- function(study) {
  results <- calibration_results(study)
  checks <- c(
    overall = "overall", auto = "auto-calibration", slope = "slope", bins = "bin",
    segments = "segment"
  )
  vctrs::vec_rbind(!!!lapply(names(checks), function(name) {
    as_findings(study, keyed(study$bt, results[[name]]), checks[[name]])
  }))
}

#' The tests that support a finding, the clearest first within each group
#'
#' A difference of scores is a finding about the model that lost.
#' @param study A study.
#' @noRd
supported_findings <- function(study) {
  losses <- as_findings(study, keyed(study$bt, study$differences$result), "score")
  won <- which(losses$estimate < 0)
  winners <- as.character(losses$model[won])
  losses$model[won] <- losses$reference[won]
  losses$reference[won] <- winners
  losses$estimate <- abs(losses$estimate)
  tests <- vctrs::vec_rbind(calibration_tests(study), losses)
  found <- vctrs::vec_slice(tests, is_supported(study, tests))
  vctrs::vec_slice(found, order(found$group, ranks_within(found$p_adjusted, tolerance = 1e-6)))
}
