# R code as SQL. dbplyr translates it, but not the arithmetic, in which engines differ from R.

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
  value <- value_without_rows(db, code)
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

#' What R makes of some code for a table without rows, which shows its type; `NA` if it fails
#' @param db,code As for `translate_code()`.
#' @noRd
value_without_rows <- function(db, code) {
  # Without rows, R's own ifelse() is always logical.
  functions <- rlang::env(baseenv(), ifelse = function(test, yes, no) c(yes, no)[0L])
  suppressWarnings(try_value(rlang::new_quosure(code, list2env(db$templates, parent = functions))))
}
