# Installs the R packages of the checks: built ones from Debian where it has them, the rest from
# source. Here a suggested package is required too, so that no test skips for the lack of one.

source("tools/dependencies.R")

#' Debian's names for R packages
#' @param packages Character vector.
debian_names <- function(packages) {
  sprintf("r-cran-%s", tolower(packages))
}

#' The Debian packages that supply R packages, or else the dependencies of those that it lacks
#' @param packages Character vector: names of R packages.
debian_cover <- function(packages) {
  offered <- system2("apt-cache", c("pkgnames", "r-cran-"), stdout = TRUE)
  index <- utils::available.packages(repos = configured_repos())
  repeat {
    from_source <- packages[!debian_names(packages) %in% offered]
    needed <- unlist(tools::package_dependencies(from_source, db = index), use.names = FALSE)
    further <- setdiff(unsatisfied(needed), packages)
    if (length(further) == 0L) break
    packages <- c(packages, further)
  }
  intersect(debian_names(packages), offered)
}

entries <- c(declared_packages("."), declared_packages(".", "Suggests"), "lintr", "roxygen2")
lacking <- entry_names(unsatisfied(entries))
built <- if (length(lacking) > 0L) debian_cover(lacking)
if (length(built) > 0L) {
  status <- system2("apt-get", c("install", "-y", "-qq", "--no-install-recommends", built))
  if (status != 0L) stop("apt-get could not install ", toString(built), ".", call. = FALSE)
}
install_missing(entries)
