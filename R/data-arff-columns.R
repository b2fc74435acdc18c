#' The columns that an ARFF header declares
#' @param lines Tibble as from `arff_lines()`: the lines before the data.
#' @param path String: the file, for messages.
#' @return A named list of results of `arff_column()`.
#' @noRd
arff_columns <- function(lines, path) {
  lines <- lines[!grepl("^@relation\\b", lines$text, ignore.case = TRUE, perl = TRUE), ]
  if (nrow(lines) == 0L) abort_user("{.file {path}} has no {.code @attribute} line.")
  columns <- lapply(seq_len(nrow(lines)), function(i) {
    arff_column(lines$text[[i]], lines$number[[i]], path)
  })
  names(columns) <- vapply(columns, `[[`, "", "name")
  at <- anyDuplicated(names(columns))
  if (at > 0L) {
    abort_arff(path, lines$number[[at]], "It declares {.var {names(columns)[[at]]}} a second time.")
  }
  columns
}

#' One column's declaration
#' @param text String: a line of the header.
#' @param line Integer: its number, for messages.
#' @param path String: the file, for messages.
#' @return A list of `name`, `type`, and `levels` from `arff_levels()` for a nominal column or
#'   `pattern` and `format` for a date.
#' @noRd
arff_column <- function(text, line, path) {
  pattern <- paste0("(?i)^@attribute\\s+(", arff_quoted, "|[^\\s{'\"]++)\\s*(.+)$")
  parts <- regmatches(text, regexec(pattern, text, perl = TRUE))[[1L]]
  if (length(parts) == 0L) {
    abort_arff(path, line, "Expected {.code @attribute}, a name and a type, not {.val {text}}.")
  }
  name <- unquote_arff(parts[[2L]])
  type <- parts[[3L]]
  keyword <- tolower(sub("\\s.*", "", type))
  if (startsWith(type, "{")) {
    list(name = name, type = "nominal", levels = arff_levels(type, line, path))
  } else if (keyword %in% c("numeric", "real", "integer", "binary")) {
    list(name = name, type = "numeric")
  } else if (keyword == "string") {
    list(name = name, type = "string")
  } else if (keyword == "date") {
    pattern <- unquote_arff(trimws(substring(type, 5L)))
    if (!nzchar(pattern)) pattern <- "yyyy-MM-dd'T'HH:mm:ss"
    list(name = name, type = "date", pattern = pattern, format = date_format(pattern, line, path))
  } else {
    abort_arff(path, line, "{.var {name}} has the type {.val {type}}, which is not supported.")
  }
}

#' Names or levels without their quotes and escapes
#' @param text Character vector.
#' @noRd
unquote_arff <- function(text) {
  quoted <- grepl(paste0("^", arff_quoted, "$"), text, perl = TRUE)
  text[quoted] <- unescape_arff(substr(text[quoted], 2L, nchar(text[quoted]) - 1L))
  text
}

#' The levels of a nominal column, in their declared order
#'
#' A space may part two levels or lie within one, so this gives a list of both readings, less any
#' that is malformed.
#' @param type String: the list in braces.
#' @param line Integer: its line, for messages.
#' @param path String: the file, for messages.
#' @noRd
arff_levels <- function(type, line, path) {
  listed <- sub(",$", "", tidy_arff_separators(trimws(substr(type, 2L, nchar(type) - 1L))))
  readings <- unique(c(listed, part_at_spaces(listed)))
  readings <- readings[!nzchar(readings) | is_arff_list(readings)]
  if (!endsWith(type, "}") || length(readings) == 0L) {
    abort_arff(path, line, "Its list of levels has an empty entry, or an unclosed quote or brace.")
  }
  entries <- regmatches(readings, gregexpr(arff_value, readings, perl = TRUE))
  lapply(entries, function(levels) unique(unquote_arff(levels)))
}

#' Translate a date pattern of ARFF, which is Java's, for `strptime()`
#' @param pattern String, such as `"yyyy-MM-dd"`.
#' @param line Integer: its line, for messages.
#' @param path String: the file, for messages.
#' @noRd
date_format <- function(pattern, line, path) {
  codes <- c(
    yyyy = "%Y", MM = "%m", M = "%m", dd = "%d", d = "%d", HH = "%H", H = "%H", mm = "%M",
    ss = "%S", ss.SSS = "%OS", Z = "%z", X = "%z", XX = "%z", XXX = "%z"
  )
  found <- gregexpr("'[^']*'|ss[.]SSS|([A-Za-z])\\1*|.", pattern, perl = TRUE)
  tokens <- regmatches(pattern, found)[[1L]]
  is_field <- grepl("^[A-Za-z]", tokens, perl = TRUE)
  pieces <- gsub("%", "%%", gsub("'", "", tokens, fixed = TRUE), fixed = TRUE)
  pieces[is_field] <- codes[tokens[is_field]]
  # strptime() would take a missing year, month or day from today's date.
  if (anyNA(pieces) || !all(c("%Y", "%m", "%d") %in% pieces)) {
    abort_arff(path, line, paste(
      "The date pattern {.val {pattern}} is not supported: it needs {.code yyyy}, {.code MM} and",
      "{.code dd}, and may have {.code HH}, {.code mm}, {.code ss}, {.code ss.SSS} and {.code Z}."
    ))
  }
  paste(pieces, collapse = "")
}

#' Give a column its declared type, or stop at the first value that does not fit
#' @param values Character vector.
#' @param column List as from `arff_column()`.
#' @param lines Integer vector: the line of each value, for messages.
#' @param path String: the file, for messages.
#' @noRd
convert_arff_column <- function(values, column, lines, path) {
  # Weka holds a missing number as NaN.
  if (column$type == "numeric") values[values %in% c("NaN", "nan")] <- NA
  converted <- switch(column$type,
    string = values,
    nominal = as_nominal(values, column$levels),
    numeric = parse_numbers(values),
    date = parse_times(values, column$format)
  )
  at <- match(TRUE, is.na(converted) & !is.na(values))
  if (!is.na(at)) {
    abort_arff(path, lines[[at]], paste(
      "{.var {column$name}} is {.val {values[[at]]}}, which is not",
      switch(column$type,
        nominal = "among its declared levels.",
        numeric = "a number.",
        date = "a date of the form {.val {column$pattern}}."
      )
    ))
  }
  if (column$type == "date" && !grepl("%[HMSOz]", column$format)) as.Date(converted) else converted
}

#' Values as a factor, with the first reading of the levels that holds most of them
#' @param values Character vector.
#' @param readings List from `arff_levels()`.
#' @noRd
as_nominal <- function(values, readings) {
  factors <- lapply(readings, function(levels) factor(values, levels = levels))
  factors[[which.min(vapply(factors, function(x) sum(is.na(x)), 0))]]
}

#' Decimal numbers from text, with `NA` for anything else
#' @param text Character vector.
#' @noRd
parse_numbers <- function(text) {
  # as.double() alone would accept "0x1A", and "1e" from a row that is cut short.
  pattern <- "(?i)^ *[-+]?(([0-9]+[.]?[0-9]*|[.][0-9]+)(e[-+]?[0-9]+)?|inf|infinity) *$"
  text[!grepl(pattern, text, perl = TRUE)] <- NA
  as.double(text)
}

#' Times in UTC from text, with `NA` for anything that does not match in full
#' @param text Character vector.
#' @param format String, as for `strptime()`.
#' @noRd
parse_times <- function(text, format) {
  if (grepl("%z", format, fixed = TRUE)) {
    text <- sub("([-+][0-9]{2}):([0-9]{2})$", "\\1\\2", sub("Z$", "+0000", text))
  }
  # strptime() ignores whatever follows the format, unless an end mark has to match too.
  times <- strptime(sprintf("%s|", text), paste0(format, "|"), tz = "UTC")
  # It also takes a year of fewer than four digits, which would put "01-02-21" in the year 1.
  early <- which(times$year + 1900L < 1000L)
  in_full <- vapply(early, function(i) {
    grepl(sprintf("%04d", times$year[[i]] + 1900L), text[[i]], fixed = TRUE)
  }, NA)
  replace(as.POSIXct(times), early[!in_full], NA)
}
