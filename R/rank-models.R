#' Rank models by their mean score
#'
#' Gives each model's weighted mean score \eqn{\bar S = \sum w S(y, z) / \sum w}, and its skill
#' \eqn{1 - \bar S / \bar S_{ref}}: the share of a reference's score that it saves. To tell whether
#' a gap is more than noise, use [dm_test()]: the models' scores move together, so their intervals
#' may overlap although one is clearly better.
#'
#' @param bt A [backtest()], for any target.
#' @param score A [score][scores-mean] that is consistent for the target, or a list of such, whose
#'   names replace their own. `NULL` is the target's default. The data must lie in its domain.
#' @param ... Must be empty: the arguments that follow are passed by name.
#' @param reference String: the model against which skill is measured. `NULL` is the best constant
#'   prediction in the group for the five main targets, and gives no skill for the others.
#' @param conf_level Number between 0 and 1: the level of `lower` and `upper`.
#' @return A [result][calibscore-package] with a row for each group, model and score:
#' * `scoring`: the score's name.
#' * `score`, `se`, `lower`, `upper`: the mean score, its [standard error][dependence] and interval.
#' * `skill`: `NA` for a score that can be negative.
#' * `rank`: 1 is best; equal scores share the better rank.
#' @family comparisons
#' @example man/examples/costs.R
#' @examples
#' rank_models(bt, list(score_gamma(), score_poisson()))
#' autoplot(rank_models(bt, score_gamma()))
#' @export
rank_models <- function(bt, score = NULL, ..., reference = NULL, conf_level = 0.95) {
  check_empty_dots(...)
  bt <- check_backtest(bt)
  conf_level <- check_level(conf_level)
  base <- match_reference(bt, reference)
  scores <- resolve_scores(bt, score)
  measures <- model_measures(bt, scores)
  cells <- with_errors(bt, function(bt) {
    reduce_rows(bt, "summarise", measures, seq_along(measures), integer(length(measures)))
  })
  keys <- cross(group = group_count(bt), model = length(bt$z), score = length(scores))
  warn_undefined(!is.finite(cells$mean), "The standard error", "A mean score is infinite.")
  warn_heavy_tails(cells, "mean score")
  interval <- t_inference(cells$mean, cells$se, cells$df, conf_level)
  contest <- (keys$group - 1L) * length(scores) + keys$score
  columns <- list(
    scoring = names(scores)[keys$score], score = cells$mean, se = cells$se,
    skill = skill_of(bt, scores, cells, keys, contest, base),
    rank = ranks_within(cells$mean, contest), lower = interval$lower, upper = interval$upper
  )
  new_result(bt, "ranking", keys, columns, conf_level = conf_level, reference = names(bt$z)[base])
}

#' Each row's skill
#' @param bt A backtest.
#' @param scores List of scores.
#' @param cells,keys Data frames: the mean scores, and their `model` and `score`.
#' @param contest Integer vector: the number of each row's group and score.
#' @param base Integer: the reference model, or `NULL` for the best constant.
#' @noRd
skill_of <- function(bt, scores, cells, keys, contest, base) {
  signed <- vapply(scores, function(score) isTRUE(score$signed), TRUE)
  if (all(signed) || (is.null(base) && !is_main_target(bt$target))) {
    return(NA_real_)
  }
  bar <- if (is.null(base)) {
    reduce_rows(bt, "means", constant_measures(bt, scores))
  } else {
    vctrs::vec_slice(cells, keys$model == base)
  }
  negative <- c(keys$score[cells$negative], rep_len(seq_along(scores), nrow(bar))[bar$negative])
  applies <- !(signed | seq_along(scores) %in% negative)[keys$score]
  undefined <- bar$mean[contest] %in% c(0, Inf)
  warn_undefined(applies & undefined, "The skill", "The reference's score is 0 or infinite.")
  replace(1 - cells$mean / bar$mean[contest], !applies | undefined, NA)
}

#' Ranks within sets, with ties at the lowest
#' @param x Numeric vector.
#' @param set Integer vector of the same length.
#' @noRd
ranks_within <- function(x, set) {
  overall <- vctrs::vec_rank(vctrs::data_frame(set = set, x = x), ties = "min", incomplete = "rank")
  replace(overall - vctrs::vec_rank(set, ties = "min") + 1L, is.na(x), NA)
}
