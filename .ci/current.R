# Makes an environment with a current R, and with what conda-forge has built for it of the packages
# that DESCRIPTION names. For each of the others, it holds the dependencies.
#
#   Rscript .ci/current.R FOLDER

source(".ci/packages.R")

folder <- commandArgs(trailingOnly = TRUE)[[1L]]
channel <- c("--override-channels", "--channel", "conda-forge")
# The environment's compilers see none of the machine's libraries, and RPostgres needs libpq.
system_packages <- c("libpq", "pkg-config")

#' Whether conda-forge has each package, built for the current R
#' @param packages Character vector: names of R packages.
on_offer <- function(packages) {
  names <- built_names(packages, "r-")
  found <- system2("micromamba", c("search", "--json", channel, names), stdout = TRUE)
  # A file's name is NAME-VERSION-BUILD, and a build for R 4.5 starts with r45, or cpu_r45.
  build <- paste0("(?:cpu_)?r", sub(".", "", current_r, fixed = TRUE))
  pattern <- paste0('"fn": *"(.+)-[^-]+-', build, '[^-]*"')
  files <- regmatches(found, regexec(pattern, found, perl = TRUE))
  names %in% vapply(files, `[`, "", 2L)
}

#' Packages without those that are part of R itself
#' @param packages Character vector: names of R packages.
without_base <- function(packages) {
  setdiff(packages, c("R", rownames(utils::installed.packages(.Library, priority = "base"))))
}

entries <- every_package()
built <- built_cover(without_base(entry_names(entries)), on_offer, without_base)
message("Installing R ", current_r, " and ", length(built), " packages from conda-forge.")
status <- system2("micromamba", c(
  "create", "--yes", "--quiet", "--prefix", shQuote(folder), channel,
  paste0("r-base=", current_r), built_names(built, "r-"), system_packages
))
if (status != 0L) stop("micromamba could not make the environment.", call. = FALSE)
