# OpenML describes a data set at /api/v1/json/data/ID. The description gives the address of the ARFF
# file, which may redirect to another host, and the MD5 sum of its bytes. Most also give the address
# of a Parquet copy, which has no checksum. The API reports its own errors with HTTP status 412 and
# a numeric code in the body. Source: the server's code at github.com/openml/OpenML, in
# models/api/v1/Api_data.php and views/pages/api_new/v1/xml/.

#' Download a data set into the cache, as ARFF or else as Parquet
#' @param id Integer: the data set's id.
#' @param server String: the server's base address.
#' @param settings List of `timeout` (integer), `retries` (integer) and `quiet` (flag).
#' @return The file's path in the cache.
#' @noRd
download_openml <- function(id, server, settings) {
  need_package("curl", "to download from OpenML")
  need_package("jsonlite", "to download from OpenML")
  prepare_cache_folder(dirname(openml_cache_file(id, server)))
  scratch <- tempfile()
  on.exit(unlink(scratch))
  if (!settings$quiet) inform_user("Downloading data set {id} from {.url {server}}.")

  address <- paste0(server, "/api/v1/json/data/", id)
  fault <- fetch_verified(address, scratch, description_fault, settings)
  if (!is.null(fault)) abort_download(id, fault)
  about <- read_json_entry(scratch, "data_set_description")
  check_description(about, id)

  format <- fetch_data_file(about, scratch, id, settings)
  target <- openml_cache_file(id, server, format)
  store_in_cache(scratch, target)
  unlink(openml_cache_file(id, server, setdiff(openml_formats, format)))
  target
}

#' Fetch the ARFF file of a description, or else its Parquet copy, or stop
#' @param about List: the data set's description.
#' @param path String: the file to write.
#' @param id Integer: the data set's id.
#' @param settings List as for `download_openml()`.
#' @return `"arff"` or `"parquet"`.
#' @noRd
fetch_data_file <- function(about, path, id, settings) {
  arff_fault <- NULL
  if (offers_arff(about)) {
    arff_fault <- fetch_verified(about[["url"]], path, settings = settings, function(path) {
      if (unname(tools::md5sum(path)) != tolower(about[["md5_checksum"]])) {
        download_fault("The file does not have the MD5 checksum that OpenML states.")
      }
    })
    if (is.null(arff_fault)) {
      return("arff")
    }
    if (arff_fault$interrupted || !offers_parquet(about)) abort_download(id, arff_fault)
    if (!rlang::is_installed("nanoparquet")) {
      arff_fault$advice <- paste(
        "OpenML also has a Parquet copy, which is tried next once you have run",
        "{.code install.packages(\"nanoparquet\")}."
      )
      abort_download(id, arff_fault)
    }
    if (!settings$quiet) inform_user(c("!" = "{arff_fault$reason}", i = "Trying the Parquet copy."))
  }
  need_package("nanoparquet", paste0("to read data set ", id, ", which comes only as Parquet"))
  fault <- fetch_verified(about[["parquet_url"]], path, parquet_fault, settings)
  if (!is.null(fault)) abort_download(id, fault, arff_fault)
  "parquet"
}

#' The fault of a reply that is no readable Parquet file, or `NULL`
#' @param path String: the file that holds the reply's body.
#' @noRd
parquet_fault <- function(path) {
  if (!has_parquet_marks(path)) {
    return(download_fault("The reply is not a whole Parquet file."))
  }
  data <- tryCatch(nanoparquet::read_parquet(path), error = identity)
  if (inherits(data, "error")) {
    download_fault(paste("The Parquet file cannot be read:", conditionMessage(data)), FALSE)
  }
}

#' What went wrong in one attempt
#' @param reason String: plain text for the user.
#' @param passing Flag: might another attempt succeed?
#' @param advice String, or `NULL` to point to `CALIBSCORE_DATA`: a cli template that may use `id`.
#' @param interrupted Flag: did the user stop it?
#' @noRd
download_fault <- function(reason, passing = TRUE, advice = NULL, interrupted = FALSE) {
  list(reason = reason, passing = passing, advice = advice, interrupted = interrupted)
}

#' Fetch an address until the reply is sound
#' @param url String: the address.
#' @param path String: the file to write.
#' @param verify Function of `path` that returns a `download_fault()` or `NULL`.
#' @param settings List as for `download_openml()`.
#' @return `NULL`, or the last `download_fault()` with the `url` and the number of `tries`.
#' @noRd
fetch_verified <- function(url, path, verify, settings) {
  for (attempt in seq_len(settings$retries + 1L)) {
    fault <- fetch_once(url, path, settings)
    if (is.null(fault)) fault <- verify(path)
    if (is.null(fault)) {
      return(NULL)
    }
    if (!fault$passing || attempt > settings$retries) break
    pause <- min(2^(attempt - 1L), 30)
    if (!settings$quiet) inform_user(c("!" = "{fault$reason}", i = "Trying again in {pause} s."))
    Sys.sleep(pause)
  }
  c(fault, url = url, tries = attempt)
}

#' Stop because a download failed
#' @param id Integer: the data set's id.
#' @param fault List from `fetch_verified()`.
#' @param arff_fault The same for the ARFF file if that was tried before, or `NULL`.
#' @noRd
abort_download <- function(id, fault, arff_fault = NULL) {
  offline <- paste(
    "To work without a download, get the file from {.url https://www.openml.org/d/{id}}, save it",
    "as {.or {.file {paste0(id, c('.arff', '.arff.gz', '.parquet'))}}}, and set the",
    "environment variable {.envvar CALIBSCORE_DATA} to its folder."
  )
  abort_user(c(
    "Cannot download data set {id} from {.url {fault$url}} ({count_of(fault$tries, 'attempt')}).",
    x = "{fault$reason}",
    x = if (!is.null(arff_fault)) "Its ARFF file failed too. {arff_fault$reason}",
    i = if (is.null(fault$advice)) offline else fault$advice
  ))
}

#' Make one request
#' @param url String: the address.
#' @param path String: the file to write.
#' @param settings List as for `download_openml()`.
#' @return A `download_fault()`, or `NULL` after a complete reply with status 200.
#' @noRd
fetch_once <- function(url, path, settings) {
  handle <- curl::new_handle(
    followlocation = TRUE, maxredirs = 10L, useragent = "calibscore (R package)",
    connecttimeout = settings$timeout, low_speed_time = settings$timeout, low_speed_limit = 1L
  )
  if (!settings$quiet && !is_knitting()) {
    bar <- cli::cli_progress_bar("Downloading", type = "download", auto_terminate = FALSE)
    curl::handle_setopt(handle, noprogress = FALSE, xferinfofunction = function(down, up) {
      total <- if (down[[1L]] > 0) down[[1L]] else NA
      cli::cli_progress_update(id = bar, set = down[[2L]], total = total)
      TRUE
    })
  }
  reply <- tryCatch(
    curl::curl_fetch_disk(gsub(" ", "%20", url, fixed = TRUE), path, handle),
    error = identity
  )
  if (inherits(reply, "error")) {
    # curl reports Ctrl-C as an error of the transfer, which must not be tried again.
    reason <- conditionMessage(reply)
    interrupted <- grepl("aborted by", reason, fixed = TRUE)
    return(download_fault(reason, passing = !interrupted, interrupted = interrupted))
  }
  if (reply$status_code != 200L) status_fault(reply$status_code, path)
}

#' The fault behind an HTTP status other than 200
#' @param status Integer: the status.
#' @param path String: the file that holds the reply's body.
#' @noRd
status_fault <- function(status, path) {
  error <- read_json_entry(path, "error")
  passing <- status %in% c(408L, 429L) || status >= 500L
  if (!rlang::is_string(error[["message"]])) {
    return(download_fault(paste0("The server answered with HTTP status ", status, "."), passing))
  }
  code <- toString(error[["code"]])
  download_fault(
    paste0("OpenML answered with error ", code, ": ", error[["message"]]),
    # Code 107 is an overloaded database.
    passing = passing || code == "107",
    advice = switch(code,
      "111" = "Check that {id} is the id of a data set, not of a task or a run.",
      "112" = "Only public data sets can be downloaded."
    )
  )
}

#' One top-level object of a JSON file, or an empty list if there is none
#' @param path String: the file.
#' @param name String: the object's name.
#' @noRd
read_json_entry <- function(path, name) {
  entry <- tryCatch(suppressWarnings(jsonlite::read_json(path))[[name]], error = function(e) NULL)
  if (is.list(entry)) entry else list()
}
