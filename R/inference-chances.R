# Robust tests where a perfect model fixes the law of V: for quantiles and probabilities.

#' Whether V is a known chance less an event
#'
#' Outcomes that are all 0 may be amounts, unless the target says otherwise.
#' @param bt A backtest of a scalar target.
#' @noRd
has_known_law <- function(bt) {
  has_known_variance(bt) || (is_mean_target(bt$target) && is_binary(bt) && bt$ranges$y$max > 0)
}

#' One model's `p_value`, `lower`, `upper` and `doubtful`
#' @param bt A backtest of a scalar target.
#' @param cells Data frame: the model's cells in `test_cells()`, with their design `effect`.
#' @param terms List of the terms whose columns the cells are.
#' @param model Integer.
#' @param tail Number.
#' @noRd
tests_by_chances <- function(bt, cells, terms, model, tail) {
  # A design effect is an estimate, and gives the tails of t.
  df <- if (can(bt$dependence, "redraw")) Inf else ifelse(cells$test_df >= 1, cells$test_df, Inf)
  law <- chance_tails(bt, cells, terms, model, stats::pnorm(-t_critical(tail, df)))
  side <- function(direction) {
    p <- if (direction < 0) law$p_high else law$p_low
    limit <- (if (direction < 0) law$lower else law$upper) / cells$share
    list(p = stats::pt(stats::qnorm(p), df), reach = direction * (limit - cells$mean))
  }
  c(join_sides(cells$mean, side), list(doubtful = FALSE))
}

#' The core's tails and limits for each cell, and the binomial's where that applies
#' @inheritParams tests_by_chances
#' @param tails Numeric vector: the `tail` of each cell.
#' @noRd
chance_tails <- function(bt, cells, terms, model, tails) {
  sums <- reduce_rows(bt, "chance_cells", terms, model)
  columns <- vctrs::vec_unique(sums[c("group", "column")])
  cell <- match_columns(cells, columns)
  tails <- rep_len(tails, nrow(cells))[cell]
  law <- in_core(core_chance_tails(sums, cells$effect[cell], tails))
  exact <- which(!is.na(law$trials))
  binomial <- binomial_tails(vctrs::vec_slice(law, exact), tails[exact])
  law[exact, names(binomial)] <- binomial
  at <- match_columns(law, cells)
  law <- vctrs::vec_slice(law, at)
  # A level that a group lacks has a moment of exactly 0.
  law[is.na(at), c("p_high", "p_low", "lower", "upper")] <- list(1, 1, 0, 0)
  law
}

#' Exact tails, and the limits of Clopper and Pearson
#' @param law Data frame of `trials`, `chance`, `events`, `ties` and `step`.
#' @param tail Numeric vector.
#' @noRd
binomial_tails <- function(law, tail) {
  n <- law$trials
  most <- law$events + law$ties
  limit <- function(chance) law$step * n * (law$chance - chance)
  list(
    p_high = stats::pbinom(most, n, law$chance),
    p_low = stats::pbinom(law$events - 1, n, law$chance, lower.tail = FALSE),
    lower = limit(stats::qbeta(tail, most + 1, n - most, lower.tail = FALSE)),
    upper = limit(stats::qbeta(tail, law$events, n - law$events + 1))
  )
}
