#' Load a data set from OpenML
#'
#' Returns a data set of [OpenML](https://www.openml.org) as a tibble. It is downloaded once and
#' then read from a cache. No account is needed.
#'
#' @section Where the data come from:
#' The first of these that has the data set is used:
#'
#' 1. The folder named by the environment variable `CALIBSCORE_DATA`. It is searched for `ID.arff`,
#'    `ID.arff.gz`, `ID.parquet` and `ID.pq`, in that order, such as `42876.arff`. This is the way
#'    to work without a network.
#' 2. The cache, in the folder `openml` of `tools::R_user_dir("calibscore", "cache")`. Its files may
#'    be deleted at any time, or copied to the `CALIBSCORE_DATA` folder of another computer.
#' 3. OpenML's ARFF file. It enters the cache only if it has the MD5 checksum that OpenML states.
#' 4. OpenML's Parquet file, if there is no ARFF file or its download fails. OpenML states no
#'    checksum for it, so it enters the cache if it can be read to its end.
#'
#' Downloads need the packages curl and jsonlite, and honour the environment variable `https_proxy`.
#' Parquet files need the package nanoparquet. If OpenML marks a data set as not active, or notes an
#' error or a warning on it, the download gives a warning that quotes this.
#'
#' The option `calibscore.openml_url` sets the server's base address, by default
#' `"https://www.openml.org"`. As ids differ between servers, any other server has its own folder
#' in the cache, whose name is `openml-` followed by the address.
#'
#' @section How a file is read:
#' | ARFF type | Column |
#' |---|---|
#' | `numeric`, `real`, `integer`, `binary` | double |
#' | `string` | character |
#' | nominal | factor, with the levels in their declared order |
#' | `date` | `Date`, or `POSIXct` in UTC if the pattern has a time of day |
#'
#' A Parquet file gives the same types, and keeps a column of flags as logical. Its factors may have
#' their levels in another order than the ARFF file declares.
#'
#' In an ARFF file, values are parted by commas or tabs. Spaces part them in a row that has the
#' wrong length otherwise. A last comma is ignored. An unquoted `?` is `NA`, and so is `NaN` for a
#' number.
#'
#' All columns are kept, also those that OpenML marks as row identifiers
#' or to be ignored. Text is read as UTF-8, as UTF-16 if it has that byte-order mark, and otherwise
#' as Latin-1 (Windows-1252).
#'
#' A row of the wrong length, or a value that does not fit its column, is an error that names the
#' line. So is what is not supported: sparse rows, row weights, relational columns, and date
#' patterns other than a numeric year, month and day with an optional 24-hour time and UTC offset.
#'
#' @param id Whole number: the data set's id, the last part of an address such as
#'   `https://www.openml.org/d/42876`.
#' @param ... Must be empty.
#' @param refresh Flag: download again, although the data set is in the cache? The cached copy stays
#'   if that fails. A file in `CALIBSCORE_DATA` still comes first.
#' @param timeout Whole number: the seconds for which to wait for a connection, or for a stalled
#'   transfer to go on. A slow download that keeps moving is not cut off.
#' @param retries Whole number from 0 to 10: how often to repeat a request after a fault that may
#'   pass, such as a time-out, a busy server or a wrong checksum. The pauses double from 1 second to
#'   at most 30.
#' @param quiet Flag: hide the messages and the progress bar of a download?
#' @return A tibble with the rows and columns of the file, in their order.
#' @family data sets
#' @examples
#' # A folder of local files stands in for the server
#' folder <- tempfile()
#' dir.create(folder)
#' writeLines(
#'   c(
#'     "@relation claims",
#'     "@attribute cost numeric",
#'     "@attribute cause {fire, 'burst pipe'}",
#'     "@attribute reported date yyyy-MM-dd",
#'     "@data",
#'     "1200.5, 'burst pipe', 2021-02-14",
#'     "?, fire, 2021-07-03"
#'   ),
#'   file.path(folder, "1.arff")
#' )
#' previous <- Sys.getenv("CALIBSCORE_DATA")
#' Sys.setenv(CALIBSCORE_DATA = folder)
#'
#' openml_data(1)
#'
#' Sys.setenv(CALIBSCORE_DATA = previous)
#' unlink(folder, recursive = TRUE)
#' @export
openml_data <- function(id, ..., refresh = FALSE, timeout = 60, retries = 3, quiet = FALSE) {
  check_empty_dots(...)
  id <- check_count(id)
  refresh <- check_flag(refresh)
  settings <- list(
    timeout = check_count(timeout, max = 86400),
    retries = check_count(retries, min = 0, max = 10),
    quiet = check_flag(quiet)
  )

  local <- local_openml_file(id)
  if (!is.null(local)) {
    return(read_data_file(local))
  }
  server <- openml_server()
  cached <- Find(file.exists, openml_cache_file(id, server, openml_formats))
  if (refresh || is.null(cached)) {
    downloaded <- download_openml(id, server, settings)
    return(read_data_file(downloaded))
  }
  rethrow(read_data_file(cached), c(
    "Cannot read the cached copy of data set {id}.",
    i = "If it is damaged, {.code openml_data({id}, refresh = TRUE)} replaces it."
  ))
}

#' Read an ARFF or a Parquet file, as its name says
#' @param path String: an existing file.
#' @noRd
read_data_file <- function(path) {
  if (is_parquet_name(path)) read_parquet(path) else read_arff(path)
}

openml_formats <- c("arff", "parquet")
openml_default_server <- "https://www.openml.org"

#' The server's base address, without a closing slash
#' @noRd
openml_server <- function() {
  server <- getOption("calibscore.openml_url", openml_default_server)
  if (!is_web_address(server)) {
    abort_user(c(
      "The option {.code calibscore.openml_url} must be one HTTP or HTTPS address.",
      x = "It is {describe(server)}."
    ))
  }
  sub("/+$", "", server)
}

#' Whether a value is one HTTP or HTTPS address
#' @param x Any object.
#' @noRd
is_web_address <- function(x) {
  rlang::is_string(x) && grepl("^https?://[^/]", x)
}

#' A data set's file in the `CALIBSCORE_DATA` folder, or `NULL`
#' @param id Integer: the data set's id.
#' @noRd
local_openml_file <- function(id) {
  folder <- Sys.getenv("CALIBSCORE_DATA")
  if (!nzchar(folder)) {
    return(NULL)
  }
  if (!dir.exists(folder)) {
    abort_user(c(
      "{.envvar CALIBSCORE_DATA} is {.file {folder}}, which is not a folder.",
      i = "Set it to the folder that holds {.file {paste0(id, '.arff')}}, or unset it to download."
    ))
  }
  paths <- file.path(folder, paste0(id, c(".arff", ".arff.gz", ".parquet", ".pq")))
  Find(file.exists, paths)
}
