# Installs the R packages of the checks: built ones from Debian where it has them, the rest from
# source. Here a suggested package is required too, so that no test skips for the lack of one.

source(".ci/packages.R")

offered <- system2("apt-cache", c("pkgnames", "r-cran-"), stdout = TRUE)
on_offer <- function(packages) built_names(packages, "r-cran-") %in% offered

entries <- c(declared_packages("."), suggested_packages("."), "lintr", "roxygen2")
lacking <- entry_names(unsatisfied(entries))
built <- if (length(lacking) > 0L) built_cover(lacking, on_offer, unsatisfied)
if (length(built) > 0L) {
  built <- built_names(built, "r-cran-")
  status <- system2("apt-get", c("install", "-y", "-qq", "--no-install-recommends", built))
  if (status != 0L) stop("apt-get could not install ", toString(built), ".", call. = FALSE)
}
install_missing(entries)
