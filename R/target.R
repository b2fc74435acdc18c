#' Targets: what the models predict
#'
#' A target is the property of the outcome's distribution that the predictions aim at. It decides
#' which scores are fair, and which identification function \eqn{V} measures bias. With \eqn{y}
#' observed, \eqn{z} predicted and the level \eqn{\alpha}:
#'
#' | Target | \eqn{V(z, y)} | Default score |
#' |---|---|---|
#' | mean | \eqn{z - y} | [score_squared_error()] |
#' | probability | \eqn{z - y} | [score_log_loss()] |
#' | median, quantile | \eqn{1\{z \ge y\} - \alpha} | [score_pinball()] |
#' | expectile | \eqn{2 \vert 1\{z \ge y\} - \alpha \vert (z - y)} | [score_expectile()] |
#'
#' A probability is a mean whose outcomes and predictions lie from 0 to 1; outcomes may be shares,
#' with the number of trials as weights. The median is the quantile at 1/2, and the mean the
#' expectile at 1/2. Targets that are the same in this way share their scores. The other targets
#' take any real numbers.
#'
#' @param level Number strictly between 0 and 1. Levels within 1e-12 of each other are the same.
#' @return A target, for [backtest()], [score_elementary()] and [score_custom()].
#' @seealso [target_mode()] for the further targets, which can be ranked and tested.
#' @examples
#' target_quantile(0.9)
#'
#' demand <- data.frame(sold = c(3, 8, 5, 12, 7), stocked = c(6, 9, 9, 10, 11))
#' rank_models(backtest(demand, sold, stocked, target_quantile(0.9)))
#' @name targets
NULL

#' @rdname targets
#' @export
target_mean <- function() {
  new_target("mean", "mean", functional = "expectile", level = 0.5)
}

#' @rdname targets
#' @export
target_probability <- function() {
  new_target("probability", "probability", functional = "expectile", level = 0.5)
}

#' @rdname targets
#' @export
target_median <- function() {
  new_target("median", "median", functional = "quantile", level = 0.5)
}

#' @rdname targets
#' @export
target_quantile <- function(level) {
  level <- check_level(level)
  new_target("quantile", paste0(format_number(level), "-quantile"), level = level)
}

#' @rdname targets
#' @export
target_expectile <- function(level) {
  level <- check_level(level)
  new_target("expectile", paste0(format_number(level), "-expectile"), level = level)
}

#' Make a target
#' @param name String: its constructor, less `target_`.
#' @param label String: its name in a sentence, after "the".
#' @param functional String: targets with the same one and the same parameters are the same.
#' @param level Numeric vector: its numeric parameters.
#' @param variant String: its other parameter, such as a tail or a family.
#' @param parts Character vector: the numbers that a model gives for a row, or `NULL` if that
#'   varies.
#' @noRd
new_target <- function(name, label, functional = name, level = double(), variant = "",
                       parts = "prediction") {
  target <- list(
    name = name, label = label, functional = functional, level = level, variant = variant,
    parts = parts
  )
  structure(target, class = "calibscore_target")
}

#' @export
format.calibscore_target <- function(x, ...) {
  x$label
}

#' @export
print.calibscore_target <- function(x, ...) {
  cat("<target> ", format(x), "\n", sep = "")
  invisible(x)
}

#' Questions about targets
#' @param target,other Targets.
#' @name target-questions
#' @noRd
NULL

same_target <- function(target, other) {
  target$functional == other$functional && target$variant == other$variant &&
    all(abs(target$level - other$level) <= 1e-12)
}

is_main_target <- function(target) {
  target$functional %in% c("quantile", "expectile")
}

is_quantile_target <- function(target) {
  target$functional == "quantile"
}

is_mean_target <- function(target) {
  target$functional == "expectile" && target$level == 0.5
}

#' Stop unless an argument is a target
#' @param x The argument's value.
#' @param arg String: its name.
#' @noRd
check_target <- function(x, arg = rlang::caller_arg(x)) {
  if (missing(x)) abort_user("{.arg {arg}} is missing, and has no default.")
  if (!inherits(x, "calibscore_target")) {
    abort_user(c(
      "{.arg {arg}} must be a target such as {.code target_mean()}, not {describe(x)}.",
      i = if (is.function(x)) "Call the constructor: add {.code ()}."
    ))
  }
  x
}

#' Stop unless a target is one of the five main ones
#' @param target A target.
#' @param need String: what the caller needs, such as "an identification function".
#' @noRd
need_main_target <- function(target, need) {
  if (!is_main_target(target)) {
    abort_user(c(
      "This has no meaning for the {target$label}.",
      x = "It needs {need}, as for a mean, probability, median, quantile or expectile.",
      i = "{.fn rank_models} and {.fn dm_test} work for every target.",
      i = if (target$name == "interval") "{.fn bias_table} gives an interval's coverage."
    ))
  }
}

#' Stop unless a target is a mean or a probability
#' @param target A target.
#' @param reason String: a sentence that says why.
#' @noRd
need_mean_target <- function(target, reason) {
  if (!is_mean_target(target)) {
    abort_user(c("This has no meaning for the {target$label}.", x = "{reason}"))
  }
}
