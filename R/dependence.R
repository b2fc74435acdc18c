#' Dependence between rows
#'
#' Rows that are not independent carry less information than their number suggests. Pass one of
#' these as `dependence` to [backtest()], and every standard error, interval, band and test honours
#' it, or refuses with the reason. Point estimates do not change.
#'
#' For a weighted mean \eqn{m} of values \eqn{x}, let \eqn{u = w (x - m) / \sum w}. Independent rows
#' give \eqn{se^2 = n / (n - 1) \sum u^2}, with \eqn{n - 1} degrees of freedom.
#'
#' * `dep_cluster()`: rows of one cluster, such as a customer's policies, may depend on each other
#'   in any way. The \eqn{u} are summed within each of the \eqn{G} clusters first; the factor is
#'   \eqn{G / (G - 1)}, with \eqn{G - 1} degrees of freedom. Each group needs two clusters or more.
#' * `dep_serial()`: each group is one series. Products of \eqn{u} that lie \eqn{j} rows apart are
#'   added with the Bartlett weights \eqn{1 - j / (lag + 1)} (Newey-West), so lag 0 is independence.
#'   The lag counts rows kept, whatever the gaps in `time`, and must be below their number.
#' * `dep_folds()`: the rows are out-of-fold predictions from \eqn{r} repetitions of a
#'   \eqn{k}-fold cross-validation, whose models share training data. The correction of Nadeau and
#'   Bengio gives \eqn{se^2 = (1 / (k r) + 1 / (k - 1)) s^2}, where \eqn{s^2} is the variance of the
#'   folds' means, with \eqn{k r - 1} degrees of freedom. It exists for single means only, so joint
#'   tests and bands refuse it.
#'
#' @param id,fold,repetition A column of the data, a column's name as a string, or an expression,
#'   with no missing value. Leave `repetition` `NULL` for a single cross-validation.
#' @param lag Whole number, 0 or more: how far dependence reaches. For forecasts \eqn{h} steps ahead
#'   take at least \eqn{h - 1}, and more for persistent errors.
#' @param time Likewise a column, of numbers, dates or times, that does not repeat within a group.
#'   `NULL` takes the rows in the order given.
#' @return A description of the dependence, for [backtest()].
#' @references Nadeau, C. and Bengio, Y. (2003). Inference for the generalization error. *Machine
#'   Learning* 52, 239–281.
#' @examples
#' set.seed(1)
#' policies <- data.frame(customer = rep(1:100, each = 10), predicted = 0)
#' policies$y <- rnorm(100)[policies$customer] + rnorm(1000)
#'
#' bias_table(backtest(policies, y, predicted))$se
#' bias_table(backtest(policies, y, predicted, dependence = dep_cluster(customer)))$se
#' @name dependence
NULL

#' @rdname dependence
#' @export
dep_cluster <- function(id) {
  new_dependence("cluster", list(id = rlang::enquo(id)))
}

#' @rdname dependence
#' @export
dep_serial <- function(lag, time = NULL) {
  new_dependence("serial", list(time = rlang::enquo(time)), lag = check_count(lag, min = 0))
}

#' @rdname dependence
#' @export
dep_folds <- function(fold, repetition = NULL) {
  new_dependence("folds", list(repetition = rlang::enquo(repetition), fold = rlang::enquo(fold)))
}

#' Make a dependence
#' @param kind String.
#' @param columns Named list of quosures, by which the rows of a group are sorted.
#' @param lag Integer, or `NULL`.
#' @noRd
new_dependence <- function(kind, columns, lag = NULL) {
  for (arg in names(columns)) {
    absent <- rlang::quo_is_null(columns[[arg]]) && arg %in% c("id", "fold")
    if (absent || rlang::quo_is_missing(columns[[arg]])) {
      abort_user("{.arg {arg}} is missing, and has no default.")
    }
  }
  columns <- Filter(Negate(rlang::quo_is_null), columns)
  structure(list(kind = kind, columns = columns, lag = lag), class = "calibscore_dependence")
}

#' @export
print.calibscore_dependence <- function(x, ...) {
  cat("<dependence> ", describe_dependence(x, lapply(x$columns, column_label)), "\n", sep = "")
  invisible(x)
}

#' A dependence in words
#' @param dependence A dependence.
#' @param labels Named list: the names of its columns.
#' @noRd
describe_dependence <- function(dependence, labels) {
  switch(dependence$kind,
    cluster = paste("clusters by", labels$id),
    serial = paste0(
      "serial up to lag ", dependence$lag, ", in order of ", labels$time %||% "the rows"
    ),
    folds = paste0(
      "cross-validation folds by ", labels$fold,
      if (!is.null(labels$repetition)) paste(", repeated by", labels$repetition)
    )
  )
}

#' The kind of a backtest's dependence: `"none"`, `"cluster"`, `"serial"` or `"folds"`
#' @param bt A backtest.
#' @noRd
dependence_kind <- function(bt) {
  dependence <- bt$dependence
  if (is.null(dependence) || identical(dependence$lag, 0L)) "none" else dependence$kind
}

#' Stop if a backtest has folds
#' @param bt A backtest.
#' @param what String: what cannot be had, with its article.
#' @param hint String.
#' @noRd
refuse_folds <- function(bt, what, hint) {
  if (dependence_kind(bt) == "folds") {
    abort_user(c(
      "{what} can't honour {.fn dep_folds}.",
      x = "The Nadeau-Bengio correction exists for single means only.",
      i = "{hint}"
    ))
  }
}
