# foreign::read.arff() splits the rows, but from a checked and tidied copy in which every column is
# text. On a raw file it loses rows at an escaped or unclosed quote, keeps spaces around values,
# takes '?' in quotes as missing, ignores declared levels, and turns ISO dates into NA.

arff_quoted <- r"-((?:'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+"))-"
arff_value <- paste0("(?:", arff_quoted, r"-(|[^,'"%{}]++))-")

#' Read a dense ARFF file
#' @param path String: an existing file, which may be gzipped.
#' @return A tibble.
#' @noRd
read_arff <- function(path) {
  lines <- arff_lines(path)
  start <- match(TRUE, grepl("^@data$", lines$text, ignore.case = TRUE, perl = TRUE))
  if (is.na(start)) {
    abort_user("{.file {path}} is not a whole ARFF file: it has no {.code @data} line.")
  }
  columns <- arff_columns(lines[seq_len(start - 1L), ], path)
  rows <- lines[-seq_len(start), ]
  if (nrow(rows) == 0L) abort_user("{.file {path}} has no rows after {.code @data}.")

  rows$text <- fit_arff_rows(tidy_arff_separators(rows$text), length(columns))
  check_arff_rows(rows, length(columns), path)
  values <- split_arff_rows(rows$text, length(columns))
  data <- lapply(seq_along(columns), function(j) {
    convert_arff_column(values[[j]], columns[[j]], rows$number, path)
  })
  tibble::new_tibble(stats::setNames(data, names(columns)), nrow = nrow(rows))
}

#' Stop at a line of an ARFF file
#' @param path String: the file.
#' @param line Integer: the line's number.
#' @param problem String: a cli template that says what is wrong.
#' @param envir Environment in which the template is filled in.
#' @noRd
abort_arff <- function(path, line, problem, envir = parent.frame()) {
  abort_user(
    c("Cannot read line {line} of {.file {path}}.", x = problem),
    envir = rlang::env(envir, path = path, line = line)
  )
}

#' The lines of an ARFF file that hold something, without comments and outer spaces
#' @param path String: an existing file.
#' @return A tibble with `text` in UTF-8 and `number`, the place in the file.
#' @noRd
arff_lines <- function(path) {
  text <- read_text_lines(path)
  # Comments go before decoding, as descriptions are often pasted in from another encoding. A `%`
  # that touches an unquoted value stays, so that `12%` is refused rather than read as 12.
  text <- gsub_unquoted(r"-((?<![^ \t'"}])%.*)-", "", text, bytes = TRUE)
  text <- gsub("^[ \t]+|[ \t]+$", "", text, perl = TRUE, useBytes = TRUE)
  number <- which(nzchar(text))
  tibble::tibble(text = as_utf8(text[number], path, number), number = number)
}

#' Replace a pattern wherever it stands outside quotes
#' @param pattern String: a Perl regular expression.
#' @param replacement String.
#' @param text Character vector.
#' @param bytes Flag: match bytes, for text that is not yet decoded?
#' @noRd
gsub_unquoted <- function(pattern, replacement, text, bytes = FALSE) {
  pattern <- paste0(arff_quoted, "(*SKIP)(*FAIL)|", pattern)
  gsub(pattern, replacement, text, perl = TRUE, useBytes = bytes)
}

#' Turn tabs, and commas with spaces around them, into plain commas
#' @param text Character vector of rows.
#' @noRd
tidy_arff_separators <- function(text) {
  gsub_unquoted("[ \t]*[,\t][ \t]*", ",", text)
}

#' Turn spaces between values into commas
#' @param text Character vector with plain commas as separators.
#' @noRd
part_at_spaces <- function(text) {
  gsub_unquoted(" +", ",", text)
}

#' The number of values in each row
#' @param text Character vector with plain commas as separators.
#' @noRd
count_arff_values <- function(text) {
  outline <- gsub(arff_quoted, "q", text, perl = TRUE)
  nchar(outline, "bytes") - nchar(gsub(",", "", outline, fixed = TRUE), "bytes") + 1L
}

#' Drop a last comma, and part values at spaces, in the rows that then have the right length
#'
#' Weka does both in every row. Many files hold unquoted text with spaces, so commas come first.
#' @param text Character vector with plain commas as separators.
#' @param width Integer: the number of columns.
#' @noRd
fit_arff_rows <- function(text, width) {
  odd <- which(endsWith(text, ",") | grepl(" ", text, fixed = TRUE))
  for (mend in list(identity, part_at_spaces)) {
    mended <- mend(sub(",$", "", text[odd]))
    fits <- count_arff_values(mended) == width
    text[odd[fits]] <- mended[fits]
    odd <- odd[!fits]
  }
  text
}

#' Whether text is a list of values, each quoted or free of special characters
#' @param text Character vector with plain commas as separators.
#' @noRd
is_arff_list <- function(text) {
  grepl(paste0("^", arff_value, "(?:,", arff_value, ")*+$"), text, perl = TRUE)
}

#' Stop at the first row that is malformed or has the wrong number of values
#' @param rows Tibble as from `arff_lines()`, with plain commas as separators.
#' @param width Integer: the number of columns.
#' @param path String: the file, for messages.
#' @noRd
check_arff_rows <- function(rows, width, path) {
  found <- count_arff_values(rows$text)
  sound <- is_arff_list(rows$text)
  control <- grepl("[\001-\004]", rows$text, perl = TRUE)
  at <- match(TRUE, !sound | control | found != width)
  if (is.na(at)) {
    return(invisible())
  }
  problem <- if (control[[at]]) {
    "It holds a control character."
  } else if (sound[[at]]) {
    "It has {count_of(found[[at]], 'value')}, but the header declares {count_of(width, 'column')}."
  } else {
    arff_row_fault(gsub(arff_quoted, "q", rows$text[[at]], perl = TRUE))
  }
  abort_arff(path, rows$number[[at]], problem)
}

#' Why a row is not a list of values
#' @param outline String: the row, with a letter in place of each quoted value.
#' @return A string: a cli template.
#' @noRd
arff_row_fault <- function(outline) {
  if (startsWith(outline, "{")) {
    "It is a sparse row, and sparse ARFF is not supported."
  } else if (grepl("[{][^,]*[}]$", outline)) {
    "It ends in a row weight in braces, which is not supported."
  } else if (grepl("['\"]", outline)) {
    "A quote is not closed: the row is cut short, or a value needs quoting."
  } else if (grepl("[%{}]", outline)) {
    "A value with a percent sign or a brace needs quotes, and a comment needs a space before it."
  } else if (grepl("(^|,)(,|$)", outline)) {
    "A value is empty: the row is cut short, or a missing value is not written as {.code ?}."
  } else {
    "A comma is missing next to a quoted value."
  }
}

#' Split checked rows into columns of text
#' @param text Character vector of rows that passed `check_arff_rows()`.
#' @param width Integer: the number of columns.
#' @return A list of character vectors, with `NA` for an unquoted `?`.
#' @noRd
split_arff_rows <- function(text, width) {
  # Control characters, which no checked row holds, carry what the reader would get wrong: \001
  # opens a quoted value, and the others stand for escapes.
  masks <- c("\002" = "\\\\", "\003" = "\\'", "\004" = "\\\"")
  for (mask in names(masks)) text <- gsub(masks[[mask]], mask, text, fixed = TRUE)
  text <- gsub("(['\"])(.*?\\1)", "\\1\001\\2", text, perl = TRUE)

  copy <- tempfile(fileext = ".arff")
  on.exit(unlink(copy))
  header <- c(sprintf("@attribute v%d string", seq_len(width)), "@data")
  previous <- options(encoding = "native.enc")
  on.exit(options(previous), add = TRUE)
  writeLines(c(header, text), copy, useBytes = TRUE)
  columns <- foreign::read.arff(copy)
  if (nrow(columns) != length(text)) {
    abort_user("Only {nrow(columns)} of the file's {length(text)} rows could be read.")
  }

  lapply(columns, function(values) {
    Encoding(values) <- "UTF-8"
    distinct <- unique(values)
    plain <- distinct
    for (mask in names(masks)) {
      plain <- gsub(mask, gsub("\\", "\\\\", masks[[mask]], fixed = TRUE), plain, perl = TRUE)
    }
    quoted <- which(startsWith(plain, "\001"))
    plain[quoted] <- unescape_arff(substr(plain[quoted], 2L, nchar(plain[quoted])))
    plain[match(values, distinct)]
  })
}

#' Resolve the backslash escapes of quoted values; an unknown one stays as written
#' @param text Character vector, without the enclosing quotes.
#' @noRd
unescape_arff <- function(text) {
  escaped <- grepl("\\", text, fixed = TRUE)
  if (!any(escaped)) {
    return(text)
  }
  pattern <- r"-(\\(?:[\\'"%ntrbf]|(?!000)[0-3][0-7]{2}|u(?!0000|[dD][89a-fA-F])[0-9a-fA-F]{4}))-"
  found <- gregexpr(pattern, text[escaped], perl = TRUE)
  regmatches(text[escaped], found) <- lapply(regmatches(text[escaped], found), function(escapes) {
    vapply(substring(escapes, 2L), arff_escape_value, "")
  })
  text
}

#' The character that an escape stands for
#' @param code String: what follows the backslash.
#' @noRd
arff_escape_value <- function(code) {
  if (nchar(code) == 1L) {
    chartr("ntrbf", "\n\t\r\b\f", code)
  } else if (startsWith(code, "u")) {
    intToUtf8(strtoi(substring(code, 2L), 16L))
  } else {
    intToUtf8(strtoi(code, 8L))
  }
}
