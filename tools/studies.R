# What vignettes.R and replication.R share. Source it with `chdir = TRUE`.

root <- normalizePath("..")
source("dependencies.R")
source(file.path(root, "tools", "studies", "replication.R"))

arguments <- setdiff(commandArgs(trailingOnly = TRUE), "--installed")

#' Install what the studies need, and use the data beside the checkout if there are any
prepare_studies <- function() {
  install_missing(declared_packages(root, "Config/Needs/vignettes"))
  if (!"--installed" %in% commandArgs()) install_checkout(root)
  beside <- file.path(dirname(root), "shared", "data", "openml")
  folder <- Sys.getenv("CALIBSCORE_DATA")
  if (!nzchar(folder) && dir.exists(beside)) folder <- beside
  # The vignettes run in another working directory.
  if (nzchar(folder)) Sys.setenv(CALIBSCORE_DATA = normalizePath(folder, mustWork = FALSE))
}
