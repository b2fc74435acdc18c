# Where the normal approximation stops being good enough. The thresholds come from the sweeps
# in inst/bench/inference-limits.R. A warning's field `groups` numbers the groups that it concerns.

#' Whether outcomes are mostly 0, with too few others for a test
#'
#' The skewness of the share of such outcomes is (1 - 2 p) / sqrt(n p (1 - p)); this bounds it.
#' @param nonzero,n Numeric vectors: the rows with an outcome other than 0, and all rows.
#' @param least Number: the outcomes other than 0 that are needed where they are very rare.
#' @noRd
is_sparse <- function(nonzero, n, least = 50) {
  share <- nonzero / n
  n > 0 & share < 0.5 & nonzero * (1 - share) < least * (1 - 2 * share)^2
}

#' Warn once of the tests that were not made for want of outcomes other than 0
#' @param groups Numeric vector: the group of each.
#' @param noun String: what each element stands for.
#' @noRd
warn_sparse <- function(groups, noun) {
  if (length(groups) > 0L) {
    warn_user(c(
      "Outcomes are mostly zero in {count_of(length(groups), noun)}, with too few others for a \\
      test.",
      i = "P-values and intervals that rest on them are NA. Coarser bins or terms hold more events."
    ), "sparse", groups = unique(groups))
  }
}

#' Which means owe most of their variance to a few rows
#' @param cells Data frame with `effective_units`, the number of equal terms that would be as concentrated
#'   as a mean's are, `units`, and `n` if only some rows enter a mean.
#' @noRd
which_heavy <- function(cells) {
  which(cells$effective_units < pmin(100, cells$units, cells[["n"]] %||% Inf) / 10)
}

#' Warn once if a few rows carry most of the variance of some means
#' @param cells Data frame with `group`, `effective_units` and `units`.
#' @param noun String: what each row stands for.
#' @noRd
warn_heavy_tails <- function(cells, noun) {
  heavy <- which_heavy(cells)
  if (length(heavy) > 0L) {
    where <- paste(count_of(length(heavy), noun), "of", format_count(nrow(cells)))
    fewest <- count_of(ceiling(min(cells$effective_units[heavy])), "row")
    warn_user(c(
      "A few rows carry most of the variance in {where}.",
      x = "At worst it rests on about {fewest}, so the normal approximation is poor.",
      i = "Read those p-values and intervals with care."
    ), "heavy_tails", groups = unique(cells$group[heavy]))
  }
}

#' Warn once if a joint test has too few rows for its terms
#'
#' With skewed outcomes each term inflates the statistic in inverse proportion to its rows, and the
#' sum of that counts against the statistic's spread, which is the root of the rank. So one rare
#' level among many common ones does no harm.
#' @param tests Data frame with `group`, `units`, `rank`, and `rarity`: the sum over the terms of 1
#'   over their rows.
#' @noRd
warn_few_rows <- function(tests) {
  each <- pmin(tests$units / tests$rank, tests$rank / tests$rarity)
  needed <- ceiling(25 * sqrt(tests$rank))
  few <- which(tests$rank > 1 & each < needed)
  if (length(few) > 0L) {
    warn_user(c(
      "There are few rows for each term in {count_of(length(few), 'test')} of \\
      {format_count(nrow(tests))}.",
      x = "With under {max(needed[few])} rows or clusters for each of {max(tests$rank[few])} \\
      terms, the joint test rejects too often if outcomes are skewed or events rare.",
      i = "Use fewer terms, or pool rare levels."
    ), "few_rows", groups = unique(tests$group[few]))
  }
}

#' The outcomes other than 0 in each cell or, if they are binary, those of the rarer class
#' @param bt A backtest.
#' @param cells Data frame with `n` and `nonzero`.
#' @noRd
count_rare <- function(bt, cells) {
  if (is_binary(bt)) pmin(cells$nonzero, cells$n - cells$nonzero) else cells$nonzero
}

#' Warn once of the bands that too few rows support
#' @param bt A backtest.
#' @param resampling String: a name in `resampling_ids`.
#' @noRd
warn_thin_bands <- function(bt, resampling) {
  if (resampling == "from_prediction") {
    return(invisible())
  }
  cells <- reduce_rows(bt, "bins", NULL, seq_along(bt$z))
  level <- bt$target$level
  needed <- c(from_fit = 0, local_residuals = 10, multipliers = 100)[[resampling]]
  events <- count_rare(bt, cells)
  thin <- which(cells$units * min(level, 1 - level) < needed - 1e-6 | events < 5)
  if (!is_binary(bt) && !has_known_variance(bt)) {
    warn_heavy_tails(vctrs::vec_slice(cells, setdiff(seq_len(nrow(cells)), thin)), "band")
  }
  if (length(thin) > 0L) {
    warn_user(c(
      "There are too few rows behind {count_of(length(thin), 'band')} of \\
      {format_count(nrow(cells))}, which may come out too narrow.",
      i = if (needed > 0) {
        "Such a band needs {format_count(ceiling(needed / min(level, 1 - level) - 1e-6))} rows or \\
        clusters, with 5 outcomes other than 0."
      } else {
        "Such a band needs 5 events and 5 other outcomes."
      }
    ), "few_rows", groups = unique(cells$group[thin]))
  }
}

#' Warn once of the Murphy intervals that few rare outcomes support
#' @param bt A backtest.
#' @param points Data frame from `with_errors()`.
#' @noRd
warn_thin_intervals <- function(bt, points) {
  cells <- reduce_rows(bt, "bins", NULL, 1L)
  level <- bt$target$level
  rare <- count_rare(bt, cells)
  kind <- if (is_binary(bt)) "outcomes of the rarer class" else "outcomes other than 0"
  if (is_quantile_target(bt$target)) {
    rare <- cells$n * min(level, 1 - level)
    kind <- "outcomes to be expected beyond the quantile"
  }
  repeats <- points$repeats[match(cells$group, points$group)]
  thin <- which(is_sparse(rare / repeats, cells$n / repeats))
  if (length(thin) > 0L) {
    warn_user(c(
      "There are few {kind} in {count_of(length(thin), 'group')} of {format_count(nrow(cells))}.",
      i = "The intervals are too narrow at thresholds where few of them tell the models apart."
    ), "few_rows", groups = cells$group[thin])
  }
}

#' Warn if many observations equal their predicted quantile
#' @param bt A backtest of a quantile.
#' @noRd
warn_ties <- function(bt) {
  ties <- vapply(bt$z, function(z) find_rows(bt, "equal_other", z, other = bt$y)$count, 0)
  level <- bt$target$level
  many <- ties >= 3 & ties / count_kept(bt) > 0.05 * min(level, 1 - level)
  if (any(many)) {
    warn_user(c(
      "Many observations equal their predicted quantile: up to {count_of(max(ties), 'row')}, \\
      for {.var {names(bt$z)[many]}}.",
      i = "With such ties V is biased upwards even for a perfect model, so a test may raise a \\
      false alarm."
    ), "ties")
  }
}
