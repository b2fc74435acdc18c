#' The code that compares the studies with the paper, which only a checkout holds
#' @return An environment with its functions, and `root`, the checkout's folder.
replication_code <- function() {
  root <- testthat::test_path("..", "..")
  file <- file.path(root, "tools", "studies", "replication.R")
  testthat::skip_if_not(file.exists(file), "the vignettes' sources are not in a built package")
  code <- list2env(list(root = root), parent = globalenv())
  sys.source(file, code)
  code
}

#' Fit a study's models that need no boosting, and compare them with the printed figures
#' @param study String: `"workers_comp"` or `"churn"`.
#' @param id Whole number: its data set's id at OpenML.
#' @param packages Character vector: those that its models need.
#' @return The environment of the vignette's objects, with the comparison as `both`.
replicate_study <- function(study, id, packages) {
  skip_without_data(id)
  code <- replication_code()
  for (package in packages) testthat::skip_if_not_installed(package)
  withr::local_preserve_seed()
  objects <- code$fit_study(study, code$root, boosting = FALSE)
  objects$both <- code$compare_study(study, objects$bt, code$read_printed(code$root))
  objects
}
