# What OpenML's description of a data set offers, and what it warns of.

#' A field of a description as one string, which is empty if the field is absent
#' @param about List: the data set's description.
#' @param name String: the field's name.
#' @noRd
description_field <- function(about, name) {
  trimws(paste(unlist(about[[name]]), collapse = " "))
}

#' Whether a description offers a dense ARFF file that can be verified
#' @param about List: the data set's description.
#' @noRd
offers_arff <- function(about) {
  tolower(description_field(about, "format")) %in% c("arff", "") &&
    is_web_address(about[["url"]]) && rlang::is_string(about[["md5_checksum"]])
}

#' Whether a description offers a Parquet file
#'
#' OpenML also states an address for formats that it never converts, such as images.
#' @param about List: the data set's description.
#' @noRd
offers_parquet <- function(about) {
  tolower(description_field(about, "format")) %in% c("arff", "sparse_arff", "parquet", "") &&
    is_web_address(about[["parquet_url"]])
}

#' The fault of a reply that is no data set description, or `NULL`
#' @param path String: the file that holds the reply's body.
#' @noRd
description_fault <- function(path) {
  about <- read_json_entry(path, "data_set_description")
  if (length(about) == 0L) {
    download_fault("The reply is not a data set description. A proxy may have sent its own page.")
  } else if (offers_parquet(about)) {
    NULL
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
  field <- function(name) description_field(about, name)
  if (!offers_arff(about) && !offers_parquet(about)) {
    format <- field("format")
    abort_user(c(
      switch(tolower(format),
        sparse_arff = "Data set {id} is stored as sparse ARFF, which is not supported.",
        parquet = "Data set {id} is stored as Parquet, but OpenML gives no address for that.",
        "Data set {id} is stored as {.val {format}}, and only ARFF and Parquet can be read."
      ),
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
