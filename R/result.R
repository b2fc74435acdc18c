# The names that `by` columns can't have. A later release that adds a column must leave it out of
# this list, so that backtest() refuses no call that it took before.
result_columns <- c(
  "model", "scoring", "score", "se", "skill", "rank", "mcb", "dsc", "unc", "reference", "bin",
  "difference", "statistic", "df", "df_residual", "p_value", "p_adjusted", "lower", "upper", "term",
  "feature", "bin_from", "bin_to", "n", "weight", "observed", "predicted", "bias", "contribution",
  "estimate", "prediction", "recalibrated", "block_weight", "theta", "verdict", "max_gain",
  "max_loss", "power", "scaled", "usable", "reason", "degree", "cv", "threshold",
  "false_alarm_rate", "hit_rate", "auc", "difference_se", "tp", "fp", "fn", "tn", "accuracy",
  "precision", "f1", "cost", "weight_share", "observed_share", "gini", "gini_normalized",
  "feature_value", "residual", "smooth"
)

result_titles <- c(
  ranking = "Ranking", decomposition = "Score decomposition", dm_test = "Diebold-Mariano tests",
  bias = "Bias", moments = "Calibration moments", calibration_test = "Joint calibration test",
  autocalibration_test = "Auto-calibration test", reliability = "Reliability curve",
  residuals = "Generalised residuals", murphy = "Murphy curve", dominance = "Murphy dominance",
  tweedie = "Tweedie curve", suggestions = "Suggested scores", roc = "ROC curve", auc = "AUC",
  decisions = "Decisions", lorenz = "Lorenz curve", gini = "Gini index", summary = "Summary"
)

#' Make a verb's result
#'
#' Its attribute `calibscore` holds what a plot needs beyond the columns, and outlives filtering.
#' @param bt A backtest.
#' @param kind String: a name in `result_titles`.
#' @param keys List or data frame with the integer vectors `group` and, for most verbs, `model`.
#' @param columns Named list of the other columns. `NaN` becomes `NA`.
#' @param ... Further named entries for the attribute.
#' @noRd
new_result <- function(bt, kind, keys, columns, ...) {
  check_group_names(names(bt$groups), names(columns))
  size <- length(keys$group)
  tidy <- function(x) {
    if (is.double(x) && anyNA(x)) x[is.na(x)] <- NA_real_
    vctrs::vec_recycle(unname(x), size)
  }
  columns <- c(
    vctrs::vec_slice(bt$groups, as.integer(keys$group)),
    if (!is.null(keys$model)) list(model = model_factor(bt, keys$model)),
    lapply(columns, tidy)
  )
  about <- list(
    version = format_version, kind = kind, by = names(bt$groups), target = bt$target,
    labels = bt$labels, dependence = bt$dependence$label, ...
  )
  about$note <- c(about$note, bt$lazy$run$notes)
  tibble::new_tibble(
    columns,
    calibscore = about, nrow = size, class = c(paste0("calibscore_", kind), "calibscore_result")
  )
}

#' Models' numbers as a factor
#' @param bt A backtest.
#' @param model Numeric vector.
#' @noRd
model_factor <- function(bt, model) {
  structure(as.integer(model), levels = names(bt$z), class = "factor")
}

#' What a result knows about itself, or `NULL` if that has been stripped
#' @param result A result.
#' @noRd
about_result <- function(result) {
  about <- attr(result, "calibscore", exact = TRUE)
  if (!is.null(about)) upgrade_format(about, "result")
}

#' The target and the outcome in words, such as "mean of cost"
#' @param about A backtest, a fit, or a list from `about_result()`.
#' @noRd
describe_aim <- function(about) {
  labels <- about$labels
  paste0(
    about$target$label, " of ", labels$observed,
    if (!is.null(labels$event)) paste(" =", labels$event)
  )
}

#' @importFrom tibble tbl_sum
#' @export
tbl_sum.calibscore_result <- function(x, ...) {
  about <- about_result(x)
  if (is.null(about)) {
    return(NextMethod())
  }
  c(
    stats::setNames(
      paste0(describe_aim(about), ", ", count_of(nrow(x), "row")), result_titles[[about$kind]]
    ),
    Note = about$note
  )
}

#' Warn once that some values of a result are undefined
#' @param undefined Logical vector.
#' @param what String: which values.
#' @param reason String: why, as a sentence.
#' @noRd
warn_undefined <- function(undefined, what, reason) {
  count <- sum(undefined, na.rm = TRUE)
  if (count > 0) {
    warn_user(
      c("{what} is NA in {count_of(count, 'row')} of the result.", i = "{reason}"), "undefined"
    )
  }
}
