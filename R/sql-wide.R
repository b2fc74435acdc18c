# Models of several columns in a database. Such a model is a matrix of SQL with one row, so that it
# has columns and names as it has in memory.

#' The outcome `y` and the predictions `z` as SQL, and any further fields of the backtest
#' @param target A target with the ability `"sql"`.
#' @param bt A lazy backtest in the making.
#' @param y A column.
#' @param z Named list with a named list of columns for each model.
#' @param event The value that is the event, or `NULL`.
#' @noRd
read_sql_values <- function(target, bt, y, z, event) {
  UseMethod("read_sql_values")
}

#' @export
read_sql_values.calibscore_target <- function(target, bt, y, z, event) {
  y <- lazy_outcome(bt, y, event)
  list(y = y, z = Map(function(columns, model) {
    shape_prediction(target, sql_prediction(bt$lazy, columns), model)
  }, z, names(z)))
}

#' @export
read_sql_values.calibscore_target_classes <- function(target, bt, y, z, event) {
  db <- bt$lazy
  found <- sql_classes(db, y)
  labels <- class_labels(found$values)
  locate <- function(class) list(count = sum(found$counts[labels %in% class]), first = NA)
  seen <- classes_of(found$values, NULL)
  matched <- match_class_columns(target, found$values, seen, lapply(z, names), locate)
  list(
    y = sql_recode(db, y, found$keys, match(labels, matched$target$classes)),
    z = Map(take_columns, lapply(z, sql_prediction, db = db), matched$columns),
    target = matched$target
  )
}

#' A model's columns as SQL for doubles
#' @param db A source.
#' @param columns Named list of columns.
#' @noRd
sql_prediction <- function(db, columns) {
  z <- vapply(columns, sql_numbers, "", db = db)
  if (length(z) == 1L) unname(z) else t(z)
}

#' A backtest's rows with another outcome and other predictions; see `as_scalar()`
#' @inheritParams as_scalar
#' @noRd
sql_restate <- function(bt, target, y, z) {
  restated <- replace(bt, c("target", "y", "z"), list(target, y, lapply(z, unname)))
  # What the steps keep for one component must not serve another.
  restated$lazy$run <- new_run()
  # Notes name the kind of target, so that all components share one.
  restated$lazy$aim <- target$functional
  with_survey(restated, survey_anew(bt, restated))
}

sql_row_values <- function(bt, formula, model) {
  sql_fill("({sql_wide_formula(bt$lazy, formula, bt$y, as.vector(bt$z[[model]]))})")
}

#' A formula of several columns as SQL, or `NULL` if it has none; see column_scores.h in the core
#' @param db A source.
#' @param formula List from `core_formula()`.
#' @param y String of SQL: the outcome.
#' @param z Character vector of SQL: the prediction's columns.
#' @noRd
sql_wide_formula <- function(db, formula, y, z) {
  number <- function(x) sql_number(db, x)
  total <- function(terms) paste(terms, collapse = " + ")
  when <- function(condition, value = number(1)) {
    sql_fill("(CASE WHEN {condition} THEN {value} ELSE {number(0)} END)")
  }
  level <- formula$parameters
  k <- seq_along(z)
  weighted <- function(weight, terms) {
    total(c(number(0), sql_fill("{number(2 * weight / length(z))} * {terms}")[weight > 0]))
  }
  above <- function(a, b) when(sql_fill("{a} > {b}"), sql_fill("{a} - {b}"))
  # The share of each column that is an interval's lower end. The median is half of each end.
  lower <- (sign(rev(k) - k) + 1) / 2
  class_errors <- function(event, chance) total(sql_power(db, paste(when(event), "-", chance)))
  switch(formula$id,
    wis = weighted(c(1 - level, level), c(above(z, y), above(y, z))),
    dispersion = weighted(lower * level, sql_fill("({rev(z)} - {z})")),
    overprediction = weighted(lower, above(z, y)),
    underprediction = weighted(1 - lower, above(y, z)),
    crossings = total(when(sql_fill("{z} > {z[pmin(k + 1L, length(z))]}"))),
    total = total(z),
    is_class = when(sql_fill("{y} = {number(level)}")),
    class_brier = class_errors(sql_fill("{y} = {k}"), z),
    ranked_probability = class_errors(
      sql_fill("{y} <= {k}"), vapply(k, function(j) paste0("(", total(z[seq_len(j)]), ")"), "")
    ),
    class_log_loss = paste(
      c("CASE", sql_fill("WHEN {y} = {k} AND {z} > 0 THEN -{db$ln}({z})"), "END"), collapse = " "
    )
  )
}

#' For each model, the positions of its columns among those of all models
#' @param z List of the models' SQL.
#' @noRd
sql_positions <- function(z) {
  unname(split(seq_along(unlist(z)), rep(seq_along(z), lengths(z))))
}
