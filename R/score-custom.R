#' Your own score
#'
#' Wraps a loss function \eqn{S(y, z)} of your own, so that the verbs and [mean_score()] take it.
#' That it is consistent for `target` is your claim: nothing checks it. Its domain is wherever it
#' returns a number; a missing value is an error that names the row.
#'
#' `rank_models()` gives a skill for it only if none of its values is negative.
#'
#' @param fun Vectorised function of the observations and the predictions, in that order, that
#'   returns one number for each row; smaller is better. It gets the rows kept, and a matrix for a
#'   model that gives several numbers a row.
#' @param target The [target][targets] for which `fun` is consistent.
#' @param name String: the score's name in results.
#' @inherit scores-mean return
#' @family scores
#' @examples
#' root <- score_custom(function(y, z) abs(sqrt(y) - sqrt(z)), target_median(), "Root distance")
#' mean_score(c(1, 4, 9), c(4, 4, 4), root)
#' @export
score_custom <- function(fun, target, name = "Custom score") {
  check_function(fun)
  target <- check_target(target)
  new_score(check_string(name), "score_custom()", target, fun, signed = NA)
}

#' Apply a user's function that must give a number for each value. Saved scores call this by name.
#' @param fun Function.
#' @param x Numeric vector.
#' @param arg String: the function's name.
#' @noRd
apply_to_rows <- function(fun, x, arg = rlang::caller_arg(fun)) {
  values <- fun(x)
  if (!is.numeric(values) || length(values) != length(x)) {
    abort_user("{.arg {arg}} must return one number for each value, not {describe(values)}.")
  }
  values
}

#' Add up the terms of a score that only rounding makes negative. Saved scores call this by name.
#' @param terms List of numeric vectors.
#' @param y,z Numeric vectors: the observations and predictions.
#' @param complaint String: a cli template that says what a negative sum means.
#' @noRd
sum_without_noise <- function(terms, y, z, complaint) {
  total <- Reduce(`+`, terms)
  total[y == z] <- 0
  negative <- which(total < 0)
  size <- Reduce(`+`, lapply(terms, function(term) abs(term[negative])))
  # The margin allows for cancellation within the user's functions.
  margin <- 1e-8 * pmax(size, stats::median(abs(terms[[1L]]), na.rm = TRUE))
  wrong <- negative[total[negative] < -margin]
  if (length(wrong) > 0L) {
    row <- wrong[[1L]]
    abort_user(c(complaint, x = "The score of {z[[row]]} for the outcome {y[[row]]} is negative."))
  }
  total[negative] <- 0
  total
}

#' A score's value for each row of a backtest in memory, `NA` for a row left out
#' @param bt A backtest.
#' @param score A score.
#' @param z Numeric vector or matrix: the predictions.
#' @param label String: their name.
#' @noRd
row_scores <- function(bt, score, z, label) {
  if (is.null(score$fun)) {
    return(in_core(core_score_rows(bt, score$formula, z)))
  }
  y <- bt$y
  if (!is.null(bt$classes)) {
    y <- bt$classes$y
    z <- bt$classes$z[[label]]
  }
  kept <- kept_rows(bt)
  values <- rethrow(
    score$fun(for_user(y, kept), for_user(z, kept)),
    "{score$name} failed for {.var {label}}."
  )
  if (!(is.numeric(values) || is.logical(values)) || length(values) != count_kept(bt)) {
    abort_user(c(
      "{score$name} must return one number for each row.",
      x = "For {count_of(count_kept(bt), 'row')} it returned {describe(values)}."
    ))
  }
  values <- scatter_rows(as.double(values), kept, bt$n)
  found <- find_rows(bt, "missing", values)
  if (found$count > 0) {
    row <- found$first
    abort_user(c(
      "{score$name} is undefined for {.var {label}} {in_rows(found)}.",
      x = "There the outcome is {y[row]} and the prediction {toString(vctrs::vec_slice(z, row))}."
    ))
  }
  values
}

#' The rows kept of a column, with numbers as doubles, which cannot overflow in a user's function
#' @param x Vector or matrix.
#' @param kept Integer vector of rows, or `NULL` for all.
#' @noRd
for_user <- function(x, kept) {
  x <- take_rows(x, kept)
  if (!is.object(x) && (is.integer(x) || is.logical(x))) storage.mode(x) <- "double"
  x
}
