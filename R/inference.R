# From sums to standard errors, tests and intervals.

#' Means with standard errors that honour a backtest's dependence
#' @param bt A backtest.
#' @param reduce Function of a backtest that returns a data frame with `group`, `mean`,
#'   `sandwich_se` (the sandwich without its factor), `units`, `effective_units` and `skewness`.
#' @param keys Character vector: the columns that tell a group's means apart, or `NULL` if each
#'   group has the same ones in the same order.
#' @return That data frame with the `se` and `df` that results show, the `test_se` and `test_df`
#'   that tests use, and `repeats`, the number of times each row was seen.
#' @noRd
with_errors <- function(bt, reduce, keys = NULL) {
  cells <- add_errors(bt$dependence, bt, reduce, keys)
  cells$se[cells$df < 1 | !is.finite(cells$mean) | !is.finite(cells$se)] <- NA
  refine_errors(bt$dependence, bt, reduce, cells)
}

#' Means with the `skewness` and `effective_units` of terms that each come several times
#' @param cells Data frame of means.
#' @param terms Data frame like it, with those columns for single terms, if the step gives them.
#' @param copies Numeric vector.
#' @noRd
with_shape <- function(cells, terms, copies) {
  if (!is.null(terms[["skewness"]])) {
    cells$skewness <- terms$skewness * sqrt(copies)
    cells$effective_units <- terms$effective_units / copies
  }
  cells
}

#' Whether a backtest asks for robust inference
#' @param bt A backtest.
#' @noRd
is_robust <- function(bt) {
  bt$inference == "robust"
}

#' Sums by id
#' @param x Numeric vector.
#' @param id Numeric vector of the same length, with values from 1 to `count`.
#' @param count Integer.
#' @noRd
sum_by <- function(x, id, count = max(id)) {
  replace(double(count), unique(id), rowsum(as.double(x), id, reorder = FALSE))
}

#' Quantiles of t, which are slow, while many means share few degrees of freedom
#' @param tail Number: the chance beyond the quantile.
#' @param df Numeric vector.
#' @noRd
t_critical <- function(tail, df) {
  distinct <- unique(df)
  stats::qt(tail, distinct, lower.tail = FALSE)[match(df, distinct)]
}

#' The chance that each limit of an interval leaves beyond it
#' @inheritParams t_inference
#' @noRd
tail_of <- function(conf_level, alternative = "two.sided") {
  (1 - conf_level) / if (alternative == "two.sided") 2 else 1
}

#' The t test of a mean against 0, and its interval
#' @param estimate,se,df Numeric vectors.
#' @param conf_level Number.
#' @param alternative String: `"two.sided"`, `"less"` or `"greater"`.
#' @return A list of `p_value`, `lower` and `upper`.
#' @noRd
t_inference <- function(estimate, se, df, conf_level, alternative = "two.sided") {
  df <- replace(rep_len(df, length(se)), is.na(se), NA)
  reach <- se * t_critical(tail_of(conf_level, alternative), df)
  side <- function(direction) {
    list(p = stats::pt(-standardise(-direction * estimate, se), df), reach = reach)
  }
  join_sides(estimate, side, alternative)
}

#' A test and its interval from their two sides
#'
#' A side looks from the estimate in one direction, -1 or 1. It has the `reach` of the interval, and
#' the `p` of a true mean of 0 or beyond. Both come from one distribution, so they always agree.
#' @param estimate Numeric vector.
#' @param side Function of the direction that returns a side.
#' @inheritParams t_inference
#' @noRd
join_sides <- function(estimate, side, alternative = "two.sided") {
  down <- side(-1)
  up <- side(1)
  p_value <- switch(alternative,
    two.sided = pmin(1, 2 * down$p, 2 * up$p), less = up$p, greater = down$p
  )
  list(
    p_value = p_value,
    lower = estimate - down$reach - if (alternative == "less") Inf else 0,
    upper = estimate + up$reach + if (alternative == "greater") Inf else 0
  )
}

#' Gaps in units of their errors; with no error, only a positive gap is evidence
#' @param gap,se Numeric vectors.
#' @noRd
standardise <- function(gap, se) {
  replace(gap / se, which(gap == 0 & se == 0), -Inf)
}

#' Whether means owe most of their variance to under ten rows, and to under a tenth of them
#' @param effective_units Numeric vector: how many equal terms would be as concentrated.
#' @param units Numeric vector.
#' @noRd
rests_on_few <- function(effective_units, units) {
  (effective_units < pmin(100, units) / 10) %in% TRUE
}

#' Record in a result the method of its tests, and the groups in which no method can be trusted
#' @param result A result.
#' @param bt A backtest.
#' @param cells Data frame or list with `group`, `doubtful` and perhaps `brief`.
#' @noRd
with_method <- function(result, bt, cells) {
  about <- about_result(result)
  about$inference <- bt$inference
  about$doubtful <- vctrs::vec_slice(bt$groups, unique(cells$group[cells$doubtful]))
  if (any(cells[["brief"]])) {
    about$note <- c(about$note, paste(
      "Some errors rest on fewer than ten stretches of a series. If its memory is long, those",
      "p-values may be too small."
    ))
  }
  as_result(result, about)
}

#' A sentence on the groups whose tests are doubtful, or `NULL` if there are none
#' @param groups Data frame of their `by` columns, or `NULL`.
#' @noRd
describe_doubts <- function(groups) {
  if (NROW(groups) == 0L) {
    return(NULL)
  }
  labels <- group_labels(vctrs::vec_unique(groups))
  shown <- c(utils::head(labels, 3L), if (length(labels) > 3L) "...")
  where <- if (ncol(groups) > 0L) {
    sprintf(" in %s (%s)", count_of(length(labels), "group"), paste(shown, collapse = "; "))
  }
  paste0(
    "A few rare outcomes decide these figures", where, ". If larger ones are possible but have ",
    "not been seen, no test can keep its level."
  )
}
