# Installs the R packages that a script lacks, and then calibscore, with base R alone.
#
# Nothing here loads a package that it might replace, so call it before library().

#' The entries of some fields of DESCRIPTION, such as `"cli (>= 3.4.0)"`
#' @param root String: the package's folder.
#' @param fields Character vector: the fields' names. One that is absent has no entries.
declared_packages <- function(root, fields = c("Depends", "Imports", "LinkingTo")) {
  values <- read.dcf(file.path(root, "DESCRIPTION"), fields = fields)
  entries <- trimws(unlist(strsplit(as.character(values[!is.na(values)]), ",", fixed = TRUE)))
  unique(entries[nzchar(entries)])
}

#' The package names of entries
#' @param entries Character vector of names, each with an optional version in brackets.
entry_names <- function(entries) {
  sub("[[:space:](].*", "", entries)
}

#' Whether a package, or R itself, is installed in a version that an entry allows
#' @param entry String: a name with an optional version in brackets.
is_satisfied <- function(entry) {
  name <- entry_names(entry)
  if (name != "R" && !nzchar(system.file(package = name))) {
    return(FALSE)
  }
  version <- if (name == "R") getRversion() else utils::packageVersion(name)
  bound <- regmatches(entry, regexec("[(]\\s*([<>=!]+)\\s*([0-9.-]+)\\s*[)]", entry))[[1L]]
  length(bound) == 0L || match.fun(bound[[2L]])(version, bound[[3L]])
}

#' The entries whose package is missing or too old
#' @param entries Character vector of names, each with an optional version in brackets.
unsatisfied <- function(entries) {
  Filter(Negate(is_satisfied), entries)
}

#' The user's repositories, with the first of R's own mirrors if none is chosen for CRAN
configured_repos <- function() {
  repos <- getOption("repos")
  if (length(repos) == 0L) repos <- c(CRAN = "@CRAN@")
  replace(repos, repos == "@CRAN@", utils::getCRANmirrors(local.only = TRUE)$URL[[1L]])
}

#' Put a library first, for this process and those that it starts
#' @param path String: a folder, which is created if need be.
use_library <- function(path) {
  dir.create(path, showWarnings = FALSE, recursive = TRUE)
  if (file.access(path, 2L) != 0L) {
    stop("Cannot write to ", path, ". Set R_LIBS_USER to a writable folder.", call. = FALSE)
  }
  .libPaths(c(path, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  invisible(path)
}

#' The library to install into: the first if it is writable, else the user's own
#'
#' A later library would not do, as an old version in an earlier one would hide the new.
writable_library <- function() {
  first <- .libPaths()[[1L]]
  if (file.access(first, 2L) == 0L) {
    return(first)
  }
  own <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep, fixed = TRUE)[[1L]]
  if (length(own) == 0L || own[[1L]] == "NULL") {
    stop("Cannot write to ", first, ". Set R_LIBS_USER to a writable folder.", call. = FALSE)
  }
  use_library(path.expand(own[[1L]]))
}

#' How many compilers to run at once
build_jobs <- function() {
  getOption("Ncpus", min(8L, max(1L, parallel::detectCores(), na.rm = TRUE)))
}

#' Install the packages that are missing or too old
#' @param entries Character vector of names, each with an optional version in brackets.
#' @param required Flag: stop if one cannot be installed? Otherwise it is reported.
#' @return The entries that are still not satisfied, invisibly.
install_missing <- function(entries, required = TRUE) {
  wanted <- unsatisfied(entries)
  is_r <- entry_names(wanted) == "R"
  if (any(is_r)) stop(wanted[is_r], " is needed, but this is R ", getRversion(), ".", call. = FALSE)
  if (length(wanted) > 0L) {
    message("Installing ", toString(wanted), ".")
    # Warnings give the cause of a failure, so they must come before the verdict.
    previous <- options(warn = 1L, timeout = max(300, getOption("timeout")))
    on.exit(options(previous))
    utils::install.packages(
      unique(entry_names(wanted)),
      lib = writable_library(), repos = configured_repos(), Ncpus = build_jobs()
    )
  }
  left <- unsatisfied(wanted)
  if (length(left) > 0L) {
    problem <- paste0(
      "Could not install ", toString(left), ". The output above gives the cause, such as a ",
      "missing system library or no connection."
    )
    if (required) stop(problem, call. = FALSE) else message(problem)
  }
  invisible(left)
}

#' Run `R CMD`, and show its output only if it fails
#' @param ... Strings: the command and its arguments.
r_cmd <- function(...) {
  log <- tempfile()
  on.exit(unlink(log))
  status <- system2(file.path(R.home("bin"), "R"), c("CMD", shQuote(c(...))), log, log)
  if (status != 0L) {
    writeLines(readLines(log), stderr())
    stop("R CMD ", ..1, " failed.", call. = FALSE)
  }
}

#' Install the package and what it needs, itself into a library that is then put first
#'
#' It is built from a tarball, so that no stale or unoptimised object file in `src/` is linked.
#' @param root String: the package's folder.
#' @param lib String: the library, by default one that ends with this process.
install_checkout <- function(root, lib = tempfile("library-")) {
  root <- normalizePath(root)
  install_missing(declared_packages(root))
  use_library(lib)
  lib <- normalizePath(lib)
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = paste0("-j", build_jobs()))

  message("Compiling the package.")
  scratch <- tempfile("build-")
  dir.create(scratch)
  previous <- setwd(scratch)
  on.exit(setwd(previous))
  r_cmd("build", "--no-build-vignettes", "--no-manual", root)
  r_cmd("INSTALL", paste0("--library=", lib), dir(pattern = "[.]tar[.]gz$"))
  invisible(lib)
}
