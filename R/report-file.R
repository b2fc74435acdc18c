#' Stop unless a report can be written to a path
#' @param file String.
#' @return The absolute path, with links followed.
#' @noRd
check_report_file <- function(file) {
  if (tolower(tools::file_ext(file)) %in% c("pdf", "doc", "docx", "md", "rmd", "qmd", "tex", "r")) {
    abort_user(c(
      "The report is HTML, so {.arg file} should end in {.file .html}, unlike {.file {file}}.",
      i = "For a PDF, print it from a browser."
    ))
  }
  if (dir.exists(file) || grepl("/$", file)) {
    abort_user("{.arg file} must name a file, but {.file {file}} is a folder.")
  }
  folder <- dirname(file)
  if (!dir.exists(folder)) abort_user("The folder {.file {folder}} does not exist.")
  path <- file.path(normalizePath(folder), basename(file))
  if (file.exists(path)) {
    path <- normalizePath(path)
    if (file.access(path, 2L) != 0L) abort_user("The file {.file {file}} is read-only.")
  }
  # Permissions don't tell about network drives and read-only mounts; trying does.
  trial <- draft_path(path)
  on.exit(unlink(trial, expand = FALSE))
  if (!file.create(trial, showWarnings = FALSE)) {
    abort_user("No file can be written in the folder {.file {dirname(path)}}.")
  }
  path
}

#' A new name beside a file, since a rename is atomic only within one file system
#' @param path String.
#' @noRd
draft_path <- function(path) {
  tempfile(".calibscore-", dirname(path))
}

#' Write text so that the file holds either all of it, or what it held before
#' @param lines Character vector in UTF-8.
#' @param path String.
#' @noRd
write_whole <- function(lines, path) {
  bytes <- charToRaw(paste0(lines, "\n", collapse = ""))
  draft <- draft_path(path)
  on.exit(unlink(draft, expand = FALSE))
  # R reports a full disk, and a refused rename, by a warning.
  cause <- rlang::catch_cnd(classes = c("warning", "error"), {
    writeBin(bytes, draft)
    if (file.size(draft) != length(bytes)) stop("The disk is full.", call. = FALSE)
    if (file.exists(path)) Sys.chmod(draft, file.mode(path), use_umask = FALSE)
    file.rename(draft, path)
  })
  if (!is.null(cause)) abort_user("Could not write {.file {path}}.", parent = cause)
}

#' Stop unless figures can be drawn
#' @noRd
check_png_device <- function() {
  rethrow(
    png_bytes(NULL, 1, 1),
    c("The report's figures need a PNG device.", i = "Install the package {.pkg ragg}.")
  )
}

#' A plot as a PNG image; the user's current device stays the current one
#' @param drawing A ggplot, or `NULL` for an empty page.
#' @param width,height Numbers: inches.
#' @return A raw vector.
#' @noRd
png_bytes <- function(drawing, width, height) {
  file <- tempfile(fileext = ".png")
  on.exit(unlink(file))
  previous <- grDevices::dev.cur()
  device <- if (requireNamespace("ragg", quietly = TRUE)) ragg::agg_png else grDevices::png
  device(gsub("%", "%%", file, fixed = TRUE), width, height, units = "in", res = 144)
  own <- grDevices::dev.cur()
  tryCatch(
    if (is.null(drawing)) grid::grid.newpage() else grid::grid.draw(ggplot2::ggplotGrob(drawing)),
    finally = {
      grDevices::dev.off(own)
      if (previous > 1L) grDevices::dev.set(previous)
    }
  )
  readBin(file, raw(), file.size(file))
}
