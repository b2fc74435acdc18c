# What vignettes.R and replication.R share. Source it with `chdir = TRUE`.

root <- normalizePath("..")
source("dependencies.R")
source(file.path(root, "tools", "studies", "replication.R"))

arguments <- setdiff(commandArgs(trailingOnly = TRUE), "--installed")

#' Install what the studies need, fully optimised, as they fit large models
#' @param without Character vector: packages that this run does not need.
prepare_studies <- function(without = NULL) {
  resolve_data_paths()
  use_own_library(root)
  needed <- declared_packages(root, "Config/Needs/vignettes")
  install_missing(setdiff(needed, without), quick = FALSE)
  if ("--installed" %in% commandArgs()) {
    # A build of the checkout in the scripts' own library would hide the user's.
    loadNamespace("calibscore", lib.loc = .libPaths()[-1L])
  } else {
    install_missing(declared_packages(root))
    install_checkout(root)
  }
}
