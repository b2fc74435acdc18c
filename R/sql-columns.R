# From the user's columns and expressions to SQL. A column is a list of its `sql`, its `label`, and
# a `template`: an empty vector of the type that collect() would give it.

#' Empty vectors of the types of some SQL's values
#' @param db A source.
#' @param sql Character vector of SQL.
#' @param failed As for `sql_fetch()`.
#' @noRd
sql_templates <- function(db, sql, failed = NULL) {
  # An aggregate or a window is an error in a WHERE, as it should be here.
  rows <- sql_fill("FROM {db$from} WHERE ({sql}) IS NOT NULL")
  query <- if (db$name == "SQLite") {
    # Its types belong to values, not to columns.
    paste("SELECT", sql_list(numbered(sql_fill("(SELECT {sql} {rows} LIMIT 1)"), "x")))
  } else {
    # One row of NULLs, as some drivers give no types to a result without rows.
    sql_fill(
      "SELECT r.* FROM (SELECT 1 AS one) AS o LEFT JOIN",
      "(SELECT {sql_list(numbered(sql, 'x'))} {rows[[1L]]} LIMIT 0) AS r ON 1 = 1"
    )
  }
  unname(lapply(sql_fetch(db, query, failed = failed), function(x) vctrs::vec_slice(x, 0L)))
}

#' Columns' names as SQL; in a formula, the source has the SQL of the `prediction`
#' @param db A source.
#' @param names Character vector.
#' @noRd
sql_name <- function(db, names) {
  sql <- paste0("t.", DBI::dbQuoteIdentifier(db$con, unname(names)))
  replace(sql, names == ".prediction" & !is.null(db$prediction), db$prediction %||% "")
}

#' A column of the table
#' @param db A source with `templates`.
#' @param name String: its name.
#' @param label String: its name in messages.
#' @noRd
sql_named_column <- function(db, name, label = name) {
  list(sql = sql_name(db, name), template = db$templates[[name]], label = label, inputs = name)
}

#' The column for an argument that is a column, a column's name or an expression
#' @param db A source with `templates`.
#' @param quo A quosure.
#' @param arg String: the argument's name.
#' @return A column, or `NULL` for `NULL`.
#' @noRd
sql_read_column <- function(db, quo, arg) {
  code <- rlang::quo_get_expr(quo)
  if (!rlang::quo_is_missing(quo) && is.call(code)) {
    used <- intersect(all.vars(code), c(names(db$templates), ".data"))
    if (length(used) > 0L) {
      return(sql_expression(db, quo, column_label(quo)))
    }
  }
  column <- read_column(quo, db$templates, arg)
  if (is.null(column$value)) {
    return(NULL)
  }
  if (!column$label %in% names(db$templates)) {
    refuse_lazy(db, cli::format_inline("{.arg {arg}} is a value in R, not a column of the table."))
  }
  sql_named_column(db, column$label)
}

#' The column that an R expression computes
#' @param db A source with `templates`.
#' @param quo A quosure.
#' @param label String: its name in messages.
#' @noRd
sql_expression <- function(db, quo, label) {
  failed <- function(cause) {
    reason <- cli::format_inline("{.code {label}} has no translation to SQL that works row by row.")
    refuse_lazy(db, reason, cause)
  }
  code <- resolve_names(rlang::quo_get_expr(quo), rlang::quo_get_env(quo), names(db$templates))
  if (is.symbol(code) && as.character(code) %in% names(db$templates)) {
    return(sql_named_column(db, as.character(code), label))
  }
  sql <- tryCatch(translate_code(db, code), error = failed)
  template <- sql_templates(db, sql, failed)[[1L]]
  # R knows what SQL can't say: that numbers are logical, or that labels have an order.
  in_r <- suppressWarnings(try_value(rlang::new_quosure(code, list2env(db$templates))))
  if (length(in_r) == 0L && (is.factor(in_r) || (is.logical(in_r) && is.numeric(template)))) {
    template <- in_r
  }
  inputs <- intersect(all.vars(code), names(db$templates))
  list(sql = paste0("(", sql, ")"), template = template, label = label, inputs = inputs)
}

#' Code with the values in place of all its parts that use no column
#' @param code An expression.
#' @param env Environment of its other names.
#' @param columns Character vector: the names of the columns.
#' @noRd
resolve_names <- function(code, env, columns) {
  if (rlang::is_quosure(code)) {
    return(resolve_names(rlang::quo_get_expr(code), rlang::quo_get_env(code), columns))
  }
  value_of <- function(code) {
    rethrow(rlang::eval_tidy(code, list(), env), "Can't compute {.code {rlang::as_label(code)}}.")
  }
  pronoun <- if (rlang::is_call(code, c("$", "[["))) rlang::as_label(code[[2L]]) else ""
  if (pronoun == ".data") {
    return(as.name(if (rlang::is_call(code, "$")) code[[3L]] else value_of(code[[3L]])))
  }
  if (nzchar(pronoun) || !any(all.vars(code) %in% c(columns, ".data"))) {
    return(value_of(code))
  }
  if (is.call(code)) code[-1L] <- lapply(code[-1L], resolve_names, env, columns)
  code
}

#' R code as SQL: by dbplyr, but with R's arithmetic
#' @param db A source with `templates`.
#' @param code An expression from `resolve_names()`.
#' @noRd
translate_code <- function(db, code) {
  as.character(dbplyr::translate_sql(!!guard_code(db, code), con = db$con, window = FALSE))
}

#' Code with SQL in place of its columns, and of the operations that SQL would get wrong
#' @param db,code As for `translate_code()`.
#' @noRd
guard_code <- function(db, code) {
  if (is.symbol(code)) {
    return(dbplyr::sql(sql_name(db, as.character(code))))
  }
  if (!is.call(code)) {
    if (length(code) > 1000L) stop("It holds a long vector from R.", call. = FALSE)
    return(code)
  }
  name <- rlang::call_name(code) %||% ""
  if (name %in% c("I", "(")) {
    return(call("(", guard_code(db, code[[2L]])))
  }
  if (name == "cut") code$labels <- levels(eval(code, db$templates, baseenv()))
  arithmetic <- name %in% c("+", "-", "*", "/", "^", "log", "sqrt", "as.numeric", "as.double")
  parts <- lapply(code[-1L], function(part) {
    if (arithmetic || name %in% c("<", "<=", ">", ">=", "==", "!=", "is.na", "cut")) {
      guard_operand(db, part, arithmetic)
    } else {
      guard_code(db, part)
    }
  })
  guard_operation(db, name, parts) %||% as.call(c(code[[1L]], parts))
}

#' An operand as a double where it is a number: integers would overflow and divide without rest
#' @param db,code As for `translate_code()`.
#' @param arithmetic Flag: is it an operand of arithmetic, and not of a comparison?
#' @noRd
guard_operand <- function(db, code, arithmetic) {
  value <- suppressWarnings(try_value(rlang::new_quosure(code, list2env(db$templates))))
  is_number <- rlang::is_bare_double(value) ||
    (arithmetic && (is.numeric(value) || identical(value, logical())))
  if (!is_number || anyNA(value) || length(value) > 1L) {
    return(guard_code(db, code))
  }
  if (!is.language(code)) {
    return(dbplyr::sql(sql_number(db, value)))
  }
  dbplyr::sql(sql_double(db, list(sql = translate_code(db, code), template = value)))
}

#' SQL for the operations that R carries out where an engine stops or gives `NULL`; else `NULL`
#' @param db A source.
#' @param name String: the function.
#' @param parts List: its arguments, from `guard_operand()`.
#' @noRd
guard_operation <- function(db, name, parts) {
  template <- switch(paste(name, length(parts)),
    `/ 2` = "CASE WHEN {b} <> 0 THEN {a} / {b} WHEN {b} = 0 AND {a} <> 0 THEN {a} * {huge} END",
    `log 1` = "CASE WHEN {a} > 0 THEN {db$ln}({a}) WHEN {a} = 0 THEN -{huge} END",
    `sqrt 1` = "CASE WHEN {a} >= 0 THEN SQRT({a}) END",
    `as.numeric 1` = ,
    `as.double 1` = "CAST({a} AS {db$double})"
  )
  if (is.null(template)) {
    return(NULL)
  }
  operands <- lapply(parts, function(part) paste0("(", translate_code(db, part), ")"))
  values <- c(stats::setNames(operands, c("a", "b")[seq_along(parts)]), huge = sql_number(db, Inf))
  dbplyr::sql(sql_fill(template, envir = list2env(values)))
}

#' A column of numbers, logicals, dates or times as SQL for a double, with `NULL` for `NaN`
#' @param db A source.
#' @param column A column.
#' @noRd
sql_double <- function(db, column) {
  x <- column$sql
  template <- column$template
  if (is.logical(template) && db$name != "SQLite") {
    # Spark and DuckDB cast a boolean to a double, but PostgreSQL does not.
    x <- sql_fill("CAST({x} AS INTEGER)")
  }
  if (inherits(template, "Date")) x <- sprintf(db$days, x)
  if (inherits(template, "POSIXct")) x <- sprintf(db$seconds, x)
  x <- sql_fill("CAST({x} AS {db$double})")
  # SQLite has no NaN. In the others it equals itself, and lies above all numbers.
  if (db$name == "SQLite") x else sql_fill("NULLIF({x}, CAST('NaN' AS {db$double}))")
}

#' A column that must hold numbers, as from `sql_double()`
#' @param db A source.
#' @param column A column.
#' @noRd
sql_numbers <- function(db, column) {
  if (is_text(column$template)) abort_text(sql_sample(db, column$sql), column$label)
  check_numeric(plain_numbers(column$template), column$label, wide = FALSE)
  check_stored_numbers(db, column)
  sql_double(db, column)
}

#' Stop if SQLite holds text in a column of numbers, which it would silently read as a number
#' @param db A source.
#' @param column A column.
#' @noRd
check_stored_numbers <- function(db, column) {
  for (name in if (db$name == "SQLite") column$inputs) {
    x <- sql_name(db, name)
    text <- if (!is_text(db$templates[[name]])) sql_sample(db, x, sql_fill("TYPEOF({x}) = 'text'"))
    if (length(text) > 0L) abort_text(ifelse(nzchar(trimws(text)), text, "(blank)"), name)
  }
}

#' Some distinct values of a column in the rows kept, for a message
#' @param db A source.
#' @param sql,where Strings of SQL: the column, and a further condition or `NULL`.
#' @noRd
sql_sample <- function(db, sql, where = NULL) {
  rows <- sql_select(db, NULL, c(x = sql), NULL, c(db$where, where))
  sql_fetch(db, sql_group(rows, "x", NULL), first = 100)$x
}

#' The distinct values of some columns in the rows kept
#' @param db A source.
#' @param sql Character vector of SQL.
#' @param columns,aggregates Named character vectors of SQL: further columns, and their aggregates.
#' @return A list of data frames with the same rows: `values`, `keys` (see `sql_key()`) and `sums`.
#' @noRd
sql_distinct_rows <- function(db, sql, columns = NULL, aggregates = NULL) {
  values <- numbered(sql, "x")
  keys <- numbered(sql_key(db, sql), "k")
  rows <- sql_select(db, NULL, c(values, keys, columns), NULL, db$where)
  casts <- stats::setNames(sql_fill("CAST({aggregates} AS {db$double})"), names(aggregates))
  got <- sql_fetch(db, sql_group(rows, c(names(values), names(keys)), casts))
  got[names(casts)] <- lapply(got[names(casts)], as.double)
  list(values = got[names(values)], keys = got[names(keys)], sums = got[names(casts)])
}
