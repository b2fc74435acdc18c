# OpenML describes a data set at /api/v1/json/data/ID. The description gives the address of the ARFF
# file, which may redirect to another host, and the MD5 sum of its bytes. The API reports its own
# errors with HTTP status 412 and a numeric code in the body. Source: the server's code at
# github.com/openml/OpenML, in models/api/v1/Api_data.php and views/pages/api_new/v1/xml/.

#' Download a data set into the cache
#' @param id Integer: the data set's id.
#' @param server String: the server's base address.
#' @param target String: the file's path in the cache.
#' @param settings List of `timeout` (integer), `retries` (integer) and `quiet` (flag).
#' @noRd
download_openml <- function(id, server, target, settings) {
  need_package("curl", "to download from OpenML")
  need_package("jsonlite", "to download from OpenML")
  prepare_cache_folder(dirname(target))
  scratch <- tempfile()
  on.exit(unlink(scratch))
  if (!settings$quiet) inform_user("Downloading data set {id} from {.url {server}}.")

  address <- paste0(server, "/api/v1/json/data/", id)
  fetch_verified(address, scratch, description_fault, id, settings)
  about <- read_json_entry(scratch, "data_set_description")
  check_description(about, id)

  checksum_fault <- function(path) {
    if (unname(tools::md5sum(path)) != tolower(about[["md5_checksum"]])) {
      download_fault("The file does not have the MD5 checksum that OpenML states.")
    }
  }
  fetch_verified(about[["url"]], scratch, checksum_fault, id, settings)
  store_in_cache(scratch, target)
}

#' What went wrong in one attempt
#' @param reason String: plain text for the user.
#' @param passing Flag: might another attempt succeed?
#' @param advice String, or `NULL` to point to `CALIBSCORE_DATA`: a cli template that may use `id`.
#' @noRd
download_fault <- function(reason, passing = TRUE, advice = NULL) {
  list(reason = reason, passing = passing, advice = advice)
}

#' Fetch an address until the reply is sound, or stop
#' @param url String: the address.
#' @param path String: the file to write.
#' @param verify Function of `path` that returns a `download_fault()` or `NULL`.
#' @param id Integer: the data set's id, for messages.
#' @param settings List as for `download_openml()`.
#' @noRd
fetch_verified <- function(url, path, verify, id, settings) {
  for (attempt in seq_len(settings$retries + 1L)) {
    fault <- fetch_once(url, path, settings)
    if (is.null(fault)) fault <- verify(path)
    if (is.null(fault)) {
      return(invisible())
    }
    if (!fault$passing || attempt > settings$retries) break
    pause <- min(2^(attempt - 1L), 30)
    if (!settings$quiet) inform_user(c("!" = "{fault$reason}", i = "Trying again in {pause} s."))
    Sys.sleep(pause)
  }
  offline <- paste(
    "To work without a download, get the ARFF file from {.url https://www.openml.org/d/{id}},",
    "save it as {.file {paste0(id, '.arff')}} or {.file {paste0(id, '.arff.gz')}}, and set the",
    "environment variable {.envvar CALIBSCORE_DATA} to its folder."
  )
  abort_user(c(
    "Cannot download data set {id} from {.url {url}} ({count_of(attempt, 'attempt')}).",
    x = "{fault$reason}",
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
    return(download_fault(reason, passing = !grepl("aborted by", reason, fixed = TRUE)))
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

#' The fault of a reply that is no data set description, or `NULL`
#' @param path String: the file that holds the reply's body.
#' @noRd
description_fault <- function(path) {
  about <- read_json_entry(path, "data_set_description")
  if (length(about) == 0L) {
    download_fault("The reply is not a data set description. A proxy may have sent its own page.")
  } else if (!is_web_address(about[["url"]])) {
    download_fault("The description gives no web address for the file.", passing = FALSE)
  } else if (!rlang::is_string(about[["md5_checksum"]])) {
    download_fault("The description gives no checksum to verify the file by.", passing = FALSE)
  }
}

#' Refuse a format that cannot be read, and pass on OpenML's remarks
#' @param about List: the data set's description.
#' @param id Integer: its id.
#' @noRd
check_description <- function(about, id) {
  field <- function(name) trimws(paste(unlist(about[[name]]), collapse = " "))
  format <- field("format")
  if (tolower(format) == "sparse_arff") {
    abort_user("Data set {id} is stored as sparse ARFF, which is not supported.")
  }
  if (!tolower(format) %in% c("arff", "")) {
    abort_user(c(
      "Data set {id} is stored as {.val {format}}, and only ARFF can be read.",
      i = "Get its file from {.url https://www.openml.org/d/{id}}, for another reader."
    ))
  }
  status <- field("status")
  remarks <- c(
    x = if (!tolower(status) %in% c("active", "")) "Its status is {.val {status}}.",
    x = if (nzchar(field("error"))) "It has the error {.val {field('error')}}.",
    x = if (nzchar(field("warning"))) "It has the warning {.val {field('warning')}}.",
    i = if (status == "deactivated") "Look for a later version."
  )
  if (length(remarks) > 0L) warn_user(c("OpenML has remarks on data set {id}.", remarks), "data")
}
