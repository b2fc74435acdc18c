# The figures that each trade asks for. Which of them a report has follows from its target.

#' Whether a backtest predicts a mean, and whether that is the chance of an event
#' @param bt A backtest.
#' @name report-trade
#' @noRd
NULL

predicts_means <- function(bt) {
  can(bt$target, "scalar") && is_mean_target(bt$target)
}

predicts_risks <- function(bt) {
  predicts_means(bt) && is_binary(bt)
}

#' Run the checks of the trade that a study's target belongs to
#' @param study A study.
#' @noRd
run_trade <- function(study) {
  bt <- study$bt
  conf_level <- study$conf_level
  if (predicts_risks(bt)) {
    return(list(benefit = attempt(net_benefit(bt, conf_level = conf_level))))
  }
  if (predicts_means(bt)) {
    leader <- sole_leader(study)
    return(list(
      lift = attempt(lift_table(bt, conf_level = conf_level)),
      double_lift = if (!is.null(leader)) attempt(lift_table(bt, leader, conf_level = conf_level))
    ))
  }
  if (has_levels(bt$target)) {
    return(list(wis = attempt(wis_table(bt))))
  }
  if (counts_exceedances(bt$target)) {
    list(exceedances = attempt(exceedance_test(bt, conf_level = conf_level)))
  }
}

#' The scorecard's figures, as a list of data frames with `group` and `model`
#' @param study A study.
#' @noRd
headline_figures <- function(study) {
  take <- function(result, columns) {
    table <- keyed(study$bt, result)
    if (!is.null(table) && all(columns %in% names(table))) {
      stats::setNames(table[c("group", "model", columns)], c(
        "group", "model", ifelse(nzchar(rlang::names2(columns)), names(columns), columns)
      ))
    }
  }
  overall <- study$overall$result
  is_mean <- predicts_means(study$bt)
  Filter(Negate(is.null), list(
    if (is_mean) take(overall, c("ratio", "ratio_lower", "ratio_upper")),
    if (predicts_risks(study$bt)) event_counts(keyed(study$bt, overall)),
    take(study$slope$result, c(slope = "estimate")),
    take(study$index$result, "auc"), if (is_mean) take(study$index$result, "gini"),
    take(study$exceedances$result, c("exceedances", "expected", "zone")),
    widest_coverage(study)
  ))
}

#' The `events` that happened and those `expected`, as sums of weights
#' @param overall Data frame from `keyed()`: the overall bias.
#' @noRd
event_counts <- function(overall) {
  vctrs::data_frame(
    overall[c("group", "model")],
    events = overall$observed * overall$weight, expected = overall$predicted * overall$weight
  )
}

#' The `coverage` of the widest interval that a model gives, and its `nominal` value, or `NULL`
#' @param study A study.
#' @noRd
widest_coverage <- function(study) {
  overall <- keyed(study$bt, study$overall$result)
  target <- study$bt$target
  columns <- c("coverage", "nominal")
  if (has_levels(target) && length(target$level) > 1L && !is.null(overall)) {
    ends <- component_names(target)[c(which.min(target$level), which.max(target$level))]
    widest <- overall[overall$component == ends[[2L]], ]
    widest[columns] <- widest[columns] - overall[overall$component == ends[[1L]], columns]
    return(widest[c("group", "model", columns)])
  }
  if (!is.null(study$exceedances$result) || all(is.na(overall$coverage))) {
    return(NULL)
  }
  overall <- overall[!is.na(overall$coverage), ]
  overall <- overall[order(-overall$nominal), c("group", "model", columns)]
  overall[!duplicated(overall[c("group", "model")]), ]
}
