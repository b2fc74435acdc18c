# The cache is a stored format that every later release must open: one file for each data set,
# `openml/ID.arff.gz`, which unpacks to the bytes that the server sent, or `openml/ID.parquet`,
# which holds them. There is no index.

#' Where a data set is, or will be, in the cache
#' @param id Integer: the data set's id.
#' @param server String: the server's base address.
#' @param format Character vector of `"arff"` and `"parquet"`.
#' @noRd
openml_cache_file <- function(id, server, format = "arff") {
  folder <- "openml"
  if (server != openml_default_server) {
    address <- sub("^https?://([^/]*@)?", "", server)
    folder <- paste0("openml-", gsub("[^A-Za-z0-9.-]", "_", address, perl = TRUE))
  }
  endings <- c(arff = ".arff.gz", parquet = ".parquet")
  file.path(tools::R_user_dir("calibscore", "cache"), folder, paste0(id, endings[format]))
}

#' Create a folder of the cache, or stop if it cannot be written to
#' @param folder String: its path.
#' @noRd
prepare_cache_folder <- function(folder) {
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder) || file.access(folder, 2L) != 0L) abort_cache(folder)
}

#' Stop because the cache cannot be written to
#' @param folder String: the folder in question.
#' @param parent A condition that caused this one, or `NULL`.
#' @noRd
abort_cache <- function(folder, parent = NULL) {
  abort_user(
    c(
      "Cannot write to the cache folder {.file {folder}}.",
      i = "Set {.envvar R_USER_CACHE_DIR} to a folder that is writable and has room."
    ),
    parent = parent
  )
}

#' Put a file into the cache, whole or not at all
#' @param source String: the path of the file to store.
#' @param target String: its path in the cache, in a folder that exists.
#' @noRd
store_in_cache <- function(source, target) {
  # A rename is atomic only within one file system, so the draft lies beside its target.
  draft <- tempfile("partial-", tmpdir = dirname(target))
  on.exit(unlink(draft))
  bytes <- readBin(source, "raw", file.size(source))
  stored <- tryCatch(
    {
      connection <- if (is_parquet_name(target)) file(draft, "wb") else gzfile(draft, "wb")
      tryCatch(writeBin(bytes, connection), finally = close(connection))
      # A full disk need not raise an error, so the draft is read back.
      identical(read_bytes(draft), bytes) && file.rename(draft, target)
    },
    error = identity,
    warning = identity
  )
  if (!isTRUE(stored)) abort_cache(dirname(target), if (inherits(stored, "condition")) stored)
}
