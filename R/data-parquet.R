# OpenML converts its ARFF files to Parquet with pandas. Their columns are given the types that
# `read_arff()` gives, so that a program need not know which file was served.

#' Whether a file's name is that of a Parquet file; OpenML's own end in `.pq`
#' @param path String.
#' @noRd
is_parquet_name <- function(path) {
  grepl("[.](parquet|pq)$", path)
}

#' Read a Parquet file
#' @param path String: an existing file.
#' @return A tibble.
#' @noRd
read_parquet <- function(path) {
  need_package("nanoparquet", "to read Parquet files")
  if (!has_parquet_marks(path)) {
    abort_user("{.file {path}} is not a whole Parquet file: it is cut short, or of another format.")
  }
  data <- rethrow(nanoparquet::read_parquet(path), "Cannot read the Parquet file {.file {path}}.")
  tibble::new_tibble(lapply(data, as_arff_type), nrow = nrow(data))
}

#' Whether a file starts and ends as the format demands
#' @param path String: an existing file.
#' @noRd
has_parquet_marks <- function(path) {
  bytes <- read_bytes(path)
  mark <- charToRaw("PAR1")
  length(bytes) >= 12L && has_prefix(bytes, mark) && identical(utils::tail(bytes, 4L), mark)
}

#' A Parquet column in the type that it would have in an ARFF file
#' @param x Vector.
#' @noRd
as_arff_type <- function(x) {
  if (inherits(x, "Date")) {
    .Date(as.double(x))
  } else if (inherits(x, "POSIXct")) {
    .POSIXct(as.double(x), "UTC")
  } else if (is.numeric(x)) {
    replace(as.double(x), is.na(x), NA)
  } else {
    x
  }
}
