# Where the normal approximation stops being good enough.

#' Whether outcomes are mostly 0, with too few others for a test
#'
#' The skewness of the share of such outcomes is (1 - 2 p) / sqrt(n p (1 - p)); this bounds it.
#' @param nonzero,n Numeric vectors: the rows with an outcome other than 0, and all rows.
#' @noRd
is_sparse <- function(nonzero, n) {
  share <- nonzero / n
  n > 0 & share < 0.5 & nonzero * (1 - share) < 30 * (1 - 2 * share)^2
}

#' Warn once of the tests that were not made for want of outcomes other than 0
#' @param sparse Logical vector.
#' @param noun String: what each element stands for.
#' @noRd
warn_sparse <- function(sparse, noun) {
  if (any(sparse)) {
    warn_user(c(
      "Outcomes are mostly zero in {count_of(sum(sparse), noun)}, with too few others for a test.",
      i = "P-values and intervals that rest on them are NA. Coarser bins or terms hold more events."
    ), "sparse")
  }
}

#' Warn once if a few rows carry most of the variance of some means
#' @param cells Data frame with `carriers`, the number of equal terms that would be as concentrated
#'   as a mean's are, and `units`.
#' @param noun String: what each row stands for.
#' @noRd
warn_heavy_tails <- function(cells, noun) {
  heavy <- which(cells$carriers < pmin(10, cells$units / 10))
  if (length(heavy) > 0L) {
    fewest <- ceiling(min(cells$carriers[heavy]))
    warn_user(c(
      "A few rows carry most of the variance in {count_of(length(heavy), noun)} of \\
      {format_count(nrow(cells))}.",
      x = "At worst it rests on about {count_of(fewest, 'row')}, so the normal approximation is \\
      poor.",
      i = "Read those p-values and intervals with care."
    ), "heavy_tails")
  }
}

#' Warn once if a joint test has too few rows for its terms
#' @param units,rank Numeric vectors: each test's rows or clusters, and its terms.
#' @param smallest Numeric vector: the rows behind its rarest term.
#' @noRd
warn_few_rows <- function(units, rank, smallest) {
  few <- which(rank > 1 & pmin(units / rank, smallest) < 50)
  if (length(few) > 0L) {
    warn_user(c(
      "There are few rows for each term in {count_of(length(few), 'test')} of \\
      {format_count(length(rank))}.",
      x = "With under 50 rows or clusters for a term, the joint test rejects too often.",
      i = "Use fewer terms, or pool rare levels."
    ), "few_rows")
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
