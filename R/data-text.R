#' The bytes of a file, unpacked if it is gzipped
#' @param path String: an existing file.
#' @return A raw vector.
#' @noRd
read_bytes <- function(path) {
  bytes <- rethrow(
    suppressWarnings(readBin(path, "raw", file.size(path))),
    "Cannot open {.file {path}}."
  )
  if (!has_prefix(bytes, c(0x1f, 0x8b))) {
    return(bytes)
  }
  # gzfile() can reach the end of a cut file without complaint; the format's last four bytes state
  # the unpacked size.
  unpacked <- tryCatch(read_gzip(path), warning = function(w) NULL, error = function(e) NULL)
  stated <- sum(as.integer(utils::tail(bytes, 4L)) * 256^(seq_len(min(4L, length(bytes))) - 1L))
  if (is.null(unpacked) || length(unpacked) %% 2^32 != stated) {
    abort_user("The compressed file {.file {path}} is cut short or damaged.")
  }
  unpacked
}

#' All that a gzip file unpacks to
#' @param path String: an existing file.
#' @return A raw vector.
#' @noRd
read_gzip <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  chunks <- list(raw())
  repeat {
    chunk <- readBin(connection, "raw", 2^20)
    if (length(chunk) == 0L) break
    chunks[[length(chunks) + 1L]] <- chunk
  }
  unlist(chunks)
}

#' Whether bytes begin with a signature
#' @param bytes Raw vector.
#' @param prefix Numeric vector of byte values.
#' @noRd
has_prefix <- function(bytes, prefix) {
  identical(utils::head(bytes, length(prefix)), as.raw(prefix))
}

#' The lines of a text file, whatever its line ends and byte-order mark
#' @param path String: an existing file, which may be gzipped.
#' @return A character vector, to be passed through `as_utf8()`.
#' @noRd
read_text_lines <- function(path) {
  bytes <- read_bytes(path)
  if (has_prefix(bytes, c(0xff, 0xfe)) || has_prefix(bytes, c(0xfe, 0xff))) {
    text <- tryCatch(iconv(list(bytes), "UTF-16", "UTF-8"), error = function(e) NA)
    if (!is.na(text)) bytes <- charToRaw(text)
  }
  if (has_prefix(bytes, c(0xef, 0xbb, 0xbf))) bytes <- bytes[-(1:3)]
  if (length(grepRaw(as.raw(0L), bytes, fixed = TRUE)) > 0L) {
    abort_user(c(
      "{.file {path}} is not text in UTF-8, Latin-1, or UTF-16 with a byte-order mark.",
      i = "Unpack it if it is an archive, or save it as UTF-8."
    ))
  }
  connection <- rawConnection(bytes)
  on.exit(close(connection))
  readLines(connection, warn = FALSE)
}

#' Lines in UTF-8 or Latin-1, as UTF-8
#' @param lines Character vector of undeclared encoding.
#' @param path String: their file, for messages.
#' @param numbers Integer vector: their line numbers, for messages.
#' @noRd
as_utf8 <- function(lines, path, numbers) {
  valid <- validUTF8(lines)
  if (all(valid)) {
    Encoding(lines) <- "UTF-8"
    return(lines)
  }
  if (anyNA(iconv(lines[valid], "UTF-8", "ASCII"))) {
    abort_user(c(
      "{.file {path}} mixes UTF-8 with another encoding.",
      x = "Line {numbers[!valid][[1L]]} is not UTF-8."
    ))
  }
  # Windows-1252 has punctuation where Latin-1 has control codes, but leaves five bytes undefined.
  decoded <- iconv(lines, "CP1252", "UTF-8")
  undefined <- is.na(decoded)
  decoded[undefined] <- iconv(lines[undefined], "latin1", "UTF-8")
  decoded
}
