#' Skip unless the `CALIBSCORE_DATA` folder holds a data set
#' @param id Whole number: its id at OpenML.
skip_without_data <- function(id) {
  folder <- Sys.getenv("CALIBSCORE_DATA")
  files <- sprintf(c("%d.arff", "%d.arff.gz"), id)
  testthat::skip_if_not(
    nzchar(folder) && any(file.exists(file.path(folder, files))),
    sprintf("CALIBSCORE_DATA names no folder with %s or %s", files[[1]], files[[2]])
  )
}

#' Until the calling test ends, use an empty data folder, an empty cache and no server
#' @param envir Environment of the test.
#' @return The data folder's path.
local_data_folder <- function(envir = parent.frame()) {
  folder <- withr::local_tempfile(.local_envir = envir)
  dir.create(folder)
  withr::local_envvar(
    CALIBSCORE_DATA = folder, R_USER_CACHE_DIR = file.path(folder, "cache"), no_proxy = "127.0.0.1",
    .local_envir = envir
  )
  withr::local_options(calibscore.openml_url = "none", .local_envir = envir)
  folder
}

#' Write lines or bytes to a file, gzipped if its name ends in `.gz`
#' @param content Character vector of lines, or a raw vector.
#' @param path String.
write_fixture <- function(content, path) {
  if (!is.raw(content)) content <- charToRaw(paste0(content, "\n", collapse = ""))
  connection <- if (endsWith(path, ".gz")) gzfile(path, "wb") else file(path, "wb")
  on.exit(close(connection))
  writeBin(content, connection)
  invisible(path)
}

#' Read lines or bytes as an ARFF file
#' @param content Character vector of lines, or a raw vector.
read_fixture <- function(content) {
  read_arff(write_fixture(content, withr::local_tempfile()))
}

#' Expect an error of the package, wherever its message is wrapped
#' @param code An expression.
#' @param pattern String: a regular expression.
expect_data_error <- function(code, pattern) {
  pattern <- gsub(" ", "\\s+", pattern, fixed = TRUE)
  testthat::expect_error(code, pattern, class = "calibscore_error")
}
