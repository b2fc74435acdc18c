#' The likeliest class
#'
#' A model for the mode gives a class for each row, or for two classes a margin: a real number that
#' is positive for the event, which `backtest()`'s `event` names. Classes may be factors, text,
#' logicals or whole numbers, and are matched by their labels; `TRUE` matches 1, and `FALSE` 0. Such
#' models can be compared with [rank_models()] and [dm_test()].
#'
#' With \eqn{y} observed and \eqn{z} predicted:
#'
#' * **Zero-one loss**, the default for classes: 1 if \eqn{z \ne y}, else 0.
#' * **Hinge loss**, the default for margins, with \eqn{y} 1 for the event and else 0:
#'   \deqn{\max(0, 1 - (2 y - 1) z)}
#'
#' @return A target for [backtest()], or a [score][scores-mean] that is consistent for it.
#' @family targets
#' @family scores
#' @examples
#' score_zero_one()(observed = c("cat", "dog"), predicted = c("cat", "hen"))
#' @export
target_mode <- function() {
  new_target("mode", "mode")
}

#' @rdname target_mode
#' @export
score_zero_one <- function() {
  new_score("Zero-one loss", "score_zero_one()", target_mode(), core_formula("zero_one"))
}

#' @rdname target_mode
#' @export
score_hinge <- function() {
  new_score("Hinge loss", "score_hinge()", target_mode(), core_formula("hinge"), "binary")
}

#' @export
abilities.calibscore_target_mode <- function(x) {
  "event"
}

#' @export
read_values.calibscore_target_mode <- function(target, columns, event, kept, has_event) {
  code_classes(columns, event, kept)
}

#' @export
offer_scores.calibscore_target_mode <- function(target, bt, purpose = "default") {
  scores <- list(score_zero_one(), score_hinge())
  if (purpose == "judge") scores else scores[1L + all(bt$classes$margin)]
}

#' @export
check_scorable.calibscore_target_mode <- function(target, bt, score) {
  classes <- bt$classes
  if (identical(score$formula$id, "zero_one") && any(classes$margin)) {
    abort_user(c(
      "Zero-one loss needs predicted classes.",
      x = "{.var {names(bt$z)[classes$margin]}} hold{?s/} numbers that are not classes of the \\
      outcome.",
      i = "Score margins with {.fn score_hinge}, and probabilities with {.fn target_probability}."
    ))
  }
  if (!identical(score$formula$id, "hinge")) {
    return(invisible())
  }
  if (any(classes$coded)) {
    abort_user(c(
      "Hinge loss needs margins, but {.var {names(bt$z)[classes$coded]}} hold{?s/} classes.",
      i = "Score classes with {.fn score_zero_one}."
    ))
  }
  if (isFALSE(classes$ordered)) {
    abort_user(c(
      "Hinge loss needs to know the event, for which a margin is positive.",
      i = "Name it as {.arg event} in {.fn backtest}, or pass a logical outcome."
    ))
  }
}

#' @export
target_words.calibscore_target_mode <- function(target, outcome) {
  list(rescue = "Name the class that a positive margin stands for, as `event` in `backtest()`.")
}
