# What the scripts that install R packages for the checks share.

source("tools/dependencies.R")

#' The entries of DESCRIPTION that the checks on a current R need; they store no figure with magick
every_package <- function() {
  needs <- paste0("Config/Needs/", c("current-r", "vignettes"))
  setdiff(declared_packages(".", c("Depends", "Imports", "LinkingTo", "Suggests", needs)), "magick")
}

#' The names that Debian and conda-forge give to R packages
#' @param packages Character vector.
#' @param prefix String: `"r-cran-"` or `"r-"`.
built_names <- function(packages, prefix) {
  sprintf("%s%s", prefix, tolower(packages))
}

#' The R packages to take ready built: those on offer, and else their dependencies that are
#' @param packages Character vector: names of R packages.
#' @param on_offer Function from such names to a logical vector.
#' @param lacking Function from such names to those that must be installed.
built_cover <- function(packages, on_offer, lacking) {
  index <- utils::available.packages(repos = configured_repos())
  seen <- built <- character()
  while (length(packages) > 0L) {
    offered <- on_offer(packages)
    built <- c(built, packages[offered])
    seen <- c(seen, packages)
    needed <- tools::package_dependencies(packages[!offered], db = index)
    packages <- setdiff(lacking(as.character(unlist(needed))), seen)
  }
  built
}
