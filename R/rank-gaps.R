# Each model's difference from the best one, which a ranking keeps for its plot.

# Up to this many models, all pairs are cheaper to sum beside the scores than a second pass is. With
# more, the second pass takes the pairs of those that win a group, if they are no more than this.
most_rivals <- 4L

#' The pairs that hold one of some models, with a row for each pair and `score`
#' @param bt A backtest.
#' @param scores List of scores.
#' @param rivals Integer vector: those models.
#' @return Also the numbers of each row's measures, `first` and `minus`.
#' @noRd
rival_pairs <- function(bt, scores, rivals) {
  pairs <- vctrs::vec_rep_each(pairs_with(length(bt$z), rivals), length(scores))
  pairs$score <- rep_len(seq_along(scores), nrow(pairs))
  pairs$first <- (pairs$model - 1L) * length(scores) + pairs$score
  pairs$minus <- (pairs$reference - 1L) * length(scores) + pairs$score
  pairs
}

#' The intervals of those pairs in both directions, with the columns of `pair_intervals()`
#' @inheritParams rank_on_shared_rows
#' @param pairs Data frame from `rival_pairs()`.
#' @param cells Data frame from `with_errors()`, with the pairs of each group.
#' @noRd
mirrored_intervals <- function(bt, pairs, cells, conf_level) {
  pairs <- vctrs::vec_rep(pairs, group_count(bt))
  test <- score_inference(bt, cells, conf_level, pairs = pairs)
  vctrs::data_frame(
    group = rep(as.integer(cells$group), 2L), model = c(pairs$model, pairs$reference),
    reference = c(pairs$reference, pairs$model), score = rep(pairs$score, 2L),
    difference = c(cells$mean, -cells$mean), lower = c(test$lower, -test$upper),
    upper = c(test$upper, -test$lower)
  )
}

#' Each model against the winners: `group`, `model`, `reference`, `score`, `difference`, its limits
#' @inheritParams rank_on_shared_rows
#' @param winners Integer vector: the models that win a group.
#' @noRd
pair_intervals <- function(bt, scores, winners, conf_level) {
  if (has_gaps(bt)) {
    return(vctrs::vec_rbind(!!!lapply(winners, uneven_intervals, bt, scores, conf_level)))
  }
  pairs <- rival_pairs(bt, scores, winners)
  cells <- with_errors(bt, function(bt) {
    reduce_rows(bt, "summarise", model_measures(bt, scores), pairs$first, pairs$minus)
  })
  mirrored_intervals(bt, pairs, cells, conf_level)
}

#' The same against one winner, where each pair of models has rows of its own
#' @inheritParams rank_on_shared_rows
#' @param winner Integer: that model.
#' @noRd
uneven_intervals <- function(winner, bt, scores, conf_level) {
  name <- names(bt$z)[[winner]]
  parts <- lapply(pair_sets(bt, name), shared_rows, bt = bt)
  vctrs::vec_rbind(!!!lapply(Filter(function(part) count_kept(part) > 0, parts), function(part) {
    # The ranking has already warned of infinite scores.
    tests <- suppressWarnings(
      test_pairs(part, scores, name, conf_level, "two.sided", "none"), "calibscore_warning"
    )
    vctrs::data_frame(
      ranking_keys(bt, tests, scores), reference = winner,
      difference = tests$difference, lower = tests$lower, upper = tests$upper
    )
  }))
}

#' The numbers of each row's `group`, `model` and `score`
#' @inheritParams rank_on_shared_rows
#' @param result A result with `model` and `scoring`.
#' @noRd
ranking_keys <- function(bt, result, scores) {
  vctrs::data_frame(
    group = group_of(bt, result), model = match(as.character(result$model), names(bt$z)),
    score = match(result$scoring, names(scores))
  )
}

#' A ranking whose description has the table `gaps`, unless too many models win a group
#'
#' It has the groups' columns, `model`, `scoring`, the best model as `reference`, and `difference`,
#' `lower` and `upper` to the digits that a plot can show.
#' @inheritParams rank_on_shared_rows
#' @param ranking A result, whose description may hold the `pairs` from `mirrored_intervals()`.
#' @noRd
with_gaps_to_best <- function(bt, ranking, scores, conf_level) {
  about <- about_result(ranking)
  pairs <- about[["pairs"]]
  about$pairs <- NULL
  keys <- ranking_keys(bt, ranking, scores)
  contest <- keys[c("group", "score")]
  first <- which(ranking$rank == 1L)
  keys$reference <- keys$model[first][vctrs::vec_match(contest, vctrs::vec_slice(contest, first))]
  winners <- unique(keys$reference[which(keys$reference != keys$model)])
  if (is.null(pairs) && length(winners) %in% seq_len(most_rivals)) {
    pairs <- pair_intervals(bt, scores, winners, conf_level)
  }
  if (NROW(pairs) > 0L) {
    figures <- pairs[vctrs::vec_match(keys, pairs[names(keys)]), c("difference", "lower", "upper")]
    figures[which(keys$model == keys$reference), ] <- 0
    about$gaps <- vctrs::new_data_frame(c(
      unclass(ranking)[c(about$by, "model", "scoring")],
      list(reference = names(bt$z)[keys$reference]), lapply(figures, signif, 5L)
    ))
  }
  as_result(ranking, about)
}
