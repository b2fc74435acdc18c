# A lazy backtest has the fields of one in memory, but `y`, `z`, `w` and the ids of clusters are
# SQL, and `lazy` is its source.
# That also has the columns' `templates`; `where`, the conditions for a row to
# be kept; the SQL of the `keys` of groups and folds; and `survey`, what the first scan found.

#' Make a backtest of a lazy table
#' @param data A lazy table.
#' @param request List of the other arguments of `backtest()`, with columns as quosures.
#' @param label String: the table's name in the user's code.
#' @noRd
lazy_backtest <- function(data, request, label) {
  for (package in c("DBI", "dbplyr", "glue")) need_package(package, "to work in a database")
  db <- sql_source(dplyr::ungroup(data), label)
  # arrow and duckplyr take their tables out of DuckDB once nothing holds on to them.
  db$table <- data
  check_pushdown(db, request)
  names <- as.character(dplyr::tbl_vars(data))
  db$templates <- stats::setNames(sql_templates(db, sql_name(db, names)), names)
  models <- select_models(request$predicted, db$templates)
  by <- select_groups(request$by, db$templates, dplyr::group_vars(data))
  columns_at <- function(at) Map(sql_named_column, list(db), names[at], names(at))
  y <- sql_read_column(db, request$observed, "observed")
  w <- sql_read_column(db, request$weights, "weights")
  if (is.null(y)) abort_argument(NULL, "observed", "a column")
  binary <- !is.null(request$event) || is.logical(y$template)

  bt <- list(
    version = format_version, lazy = db, dependence = independent_rows(),
    target = request$target %||% if (binary) target_probability() else target_mean(),
    labels = list(observed = y$label, weights = w$label),
    sources = column_sources(db$templates, models, by),
    outcome_columns = setdiff(y$inputs, w$inputs)
  )
  if (!is.null(w)) bt <- add_lazy_weights(bt, w, request$na_rm)
  # A model of one column goes by the model's name, and one of several by its columns' names.
  z <- lapply(rlang::set_names(names(models)), function(model) {
    at <- if (is.list(models)) models[[model]] else models[model]
    stats::setNames(columns_at(at), names(at))
  })
  values <- read_sql_values(bt$target, bt, y, z, request$event)
  bt[names(values)] <- values
  bt$labels$event <- if (!is.null(request$event)) as.character(request$event)
  ids <- lazy_dependence_columns(db, request$dependence)
  # Where the units are rows, the columns part each group further, and so are keys too.
  keys <- if (request$dependence$unit == "row") ids
  bt <- read_lazy_rows(bt, columns_at(by), keys, request$na_rm)
  if (length(ids) > 0L) bt <- add_lazy_dependence(bt, request$dependence, ids)
  bt$lazy$run <- NULL
  structure(bt, class = "calibscore_backtest")
}

#' Stop if a target or a dependence has no steps in SQL
#' @param db A source.
#' @param request List, as for `lazy_backtest()`.
#' @noRd
check_pushdown <- function(db, request) {
  if (!is.null(request$target) && !can(request$target, "sql")) {
    refuse_lazy(db, paste0(
      "The scores of the ", request$target$label, " exist in memory only. A database takes a ",
      "mean, probability, median, quantile or expectile, a set of quantiles, or classes."
    ))
  }
  if (!can(request$dependence, "sql")) {
    refuse_lazy(db, paste(
      describe_errors(request$dependence), "need a whole series in order, and so in one partition."
    ))
  }
  if (is.character(request$na_rm)) refuse_lazy(db, "Models can have their own rows in memory only.")
}

#' Check the weights, and leave out the rows of weight 0
#' @param bt A lazy backtest in the making.
#' @param column A column.
#' @param na_rm Flag.
#' @noRd
add_lazy_weights <- function(bt, column, na_rm) {
  bt$w <- sql_numbers(bt$lazy, column)
  bt$n <- sql_extent(bt, bt$w)$n
  check_any_rows(bt$n)
  range <- check_weights(bt, na_rm)
  bt$lazy$unit <- binary_size(range$max)
  bt$lazy$where <- sql_fill("COALESCE({bt$w}, 1) <> 0")
  bt
}

#' The power of 2 at or below a size, by which numbers can be divided without rounding
#' @param size Numeric vector.
#' @noRd
binary_size <- function(size) {
  ifelse(size > 0, 2^floor(log2(pmax(size, 0))), 1)
}

#' The outcome as SQL for a double
#' @param bt A lazy backtest in the making.
#' @param column A column.
#' @param event The value that is the event, or `NULL`.
#' @noRd
lazy_outcome <- function(bt, column, event) {
  db <- bt$lazy
  if (is.null(event)) {
    if (is_text(column$template) && can(bt$target, "event")) {
      abort_no_event(sql_sample(db, column$sql), column$label, has_event = TRUE)
    }
    return(sql_numbers(db, column))
  }
  classes <- sql_classes(db, column)
  sql_recode(db, column, classes$keys, code_event(classes$values, event, column$label, NULL) + 0L)
}

#' An outcome's distinct `values` in the rows kept, with their `keys` and `counts`
#' @param db A source.
#' @param column A column.
#' @noRd
sql_classes <- function(db, column) {
  found <- sql_distinct_rows(db, column$sql, aggregates = c(n = "COUNT(*)"))
  check_any_rows(nrow(found$values))
  values <- as_feature(restore_type(found$values[[1L]], column$template), column$label)
  list(values = values, keys = found$keys[[1L]], counts = found$sums$n)
}

#' SQL for a double that stands for a column's value
#' @param db A source.
#' @param column A column.
#' @param keys Character vector from `sql_classes()`.
#' @param codes Integer vector of the same length.
#' @noRd
sql_recode <- function(db, column, keys, codes) {
  branches <- sql_fill("WHEN {sql_string(db, keys)} THEN {ifelse(is.na(codes), 'NULL', codes)}")
  sql_fill(
    "CAST(CASE {sql_key(db, column$sql)} {paste(branches, collapse = ' ')} END AS {db$double})"
  )
}

#' Fetched values in the type of their column, which SQLite forgets on the way
#' @param x Vector.
#' @param template A column's template.
#' @noRd
restore_type <- function(x, template) {
  if (is.logical(template)) {
    return(as.logical(x))
  }
  if (is.object(template) && !is.object(x) && is.numeric(x)) {
    return(if (is.numeric(template)) x else vctrs::vec_restore(as.double(x), template))
  }
  x
}

#' The columns of a dependence, by the names of its arguments
#' @param db A source.
#' @param dependence A dependence.
#' @noRd
lazy_dependence_columns <- function(db, dependence) {
  columns <- Map(sql_read_column, list(db), dependence$columns, names(dependence$columns))
  columns <- Filter(Negate(is.null), stats::setNames(columns, names(dependence$columns)))
  check_dependence_columns(dependence, columns)
  columns
}

#' Find the groups and the ranges, and check the values
#' @param bt A lazy backtest in the making.
#' @param by,folds Lists of columns.
#' @param na_rm Flag.
#' @noRd
read_lazy_rows <- function(bt, by, folds, na_rm) {
  bt$lazy$keys <- unname(c(by, folds))
  bt$lazy$by <- length(by)
  bt <- with_survey(bt)
  seen <- count_kept(bt)
  bt$n <- bt$n %||% seen
  check_any_rows(bt$n)
  bt$dropped <- c(weightless = bt$n - seen, missing = 0)
  if (!bt$ranges$finite && na_rm) {
    bt$lazy$where <- c(bt$lazy$where, sql_fill("{c(bt$y, bt$w, unlist(bt$z))} IS NOT NULL"))
    bt <- with_survey(bt)
    bt$dropped[["missing"]] <- seen - count_kept(bt)
    report_dropped(bt)
  }
  check_values(bt, na_rm)
  bt
}

#' Check a dependence against the rows, and record it
#' @param bt A lazy backtest in the making, with its groups.
#' @param dependence A dependence.
#' @param columns List from `lazy_dependence_columns()`.
#' @noRd
add_lazy_dependence <- function(bt, dependence, columns) {
  db <- bt$lazy
  for (column in columns) {
    x <- if (rlang::is_bare_double(column$template)) sql_double(db, column) else column$sql
    rows <- sql_select(db, NULL, c(x = x), NULL, db$where)
    count <- sql_aggregate(db, rows, NULL, c(n = sql_count("x IS NULL")))$n
    if (count > 0) abort_missing_ids(column$label, list(count = count, first = NA))
  }
  prepare_sql(dependence, with_dependence(bt, dependence, columns), columns)
}
