# Findings on where each model is biased.

#' A paragraph on each model's calibration in one group, in the order of the models
#' @param study A study.
#' @param group Integer.
#' @noRd
calibration_findings <- function(study, group) {
  if (is.null(study$overall$result)) {
    return(list(c("Calibration was not checked.", study$overall$reason)))
  }
  tables <- list(overall = study$overall$result, auto = study$auto$result, bins = all_bins(study))
  tables <- lapply(tables, rows_in, study = study, groups = group)
  lapply(names(study$bt$z), function(model) {
    own <- lapply(tables, function(table) if (!is.null(table)) table[table$model == model, ])
    describe_calibration(study, own, quoted(model))
  })
}

#' Sentences on one model's calibration
#' @param study A study.
#' @param own List of its rows of the tests `overall`, and of `auto` and `bins` or `NULL`.
#' @param name String: the model's name, quoted.
#' @noRd
describe_calibration <- function(study, own, name) {
  p <- unlist(lapply(own, `[[`, "p_adjusted"))
  if (all(is.na(p))) {
    return(c(headline = sprintf("The data support no test of the calibration of %s.", name)))
  }
  found <- c(
    if (any(is_supported(study, own$overall))) describe_overall(study, own$overall),
    if (any(is_supported(study, own$auto))) describe_auto(study, own$auto),
    if (any(is_supported(study, own$bins))) describe_bins(study, own$bins)
  )
  verdict <- if (length(found) > 0L) {
    c(headline = paste(name, "is miscalibrated."), found)
  } else {
    c(
      headline = paste("No bias of", name, "was detected"),
      sprintf("in %s, which does not prove that it has none.", count_of(sum(!is.na(p)), "test"))
    )
  }
  c(
    verdict,
    if (anyNA(p)) sprintf("The data could not support %s.", count_of(sum(is.na(p)), "further test"))
  )
}

#' Sentences on one model's tests, one for each component, of which some support a finding
#' @param study A study.
#' @param tests Data frame.
#' @name describe-tests
#' @noRd
NULL

describe_overall <- function(study, tests) {
  found <- clearest_first(tests[is_supported(study, tests), ])
  clearest <- describe_finding(study$bt$target, found[1L, ])
  if (nrow(found) == 1L) {
    return(paste0("Overall, ", clearest, "."))
  }
  sprintf(
    "Overall, %d of its %d components are biased. Most clearly, %s.", nrow(found), nrow(tests),
    clearest
  )
}

describe_auto <- function(study, tests) {
  found <- tests[is_supported(study, tests), ]
  where <- if (names_components(study$bt$target)) {
    paste0(" in ", nrow(found), " of ", count_of(nrow(tests), "component"), " tested")
  }
  paste0(
    "It is not auto-calibrated", where, ": its predictions can't be taken at face value (",
    if (nrow(found) > 1L) "smallest ", adjusted_p(min(found$p_adjusted)), ")."
  )
}

#' Where the bins show a bias
#' @param study A study.
#' @param bins Data frame: one model's bins, of which some show one.
#' @noRd
describe_bins <- function(study, bins) {
  found <- bins[is_supported(study, bins), ]
  found <- clearest_first(found)
  feature <- ifelse(found$feature == ".prediction", "its prediction", quoted(found$feature))
  clearest <- found[1L, ]
  is_range <- isTRUE(is.finite(clearest$bin_to - clearest$bin_from)) &&
    clearest$bin_from < clearest$bin_to
  bin <- if (is_range) paste("in", clearest$bin) else quoted(clearest$bin)
  if (is.na(clearest$bin)) bin <- "missing"
  sprintf(
    "It is biased in %s of %s tested, by %s. The clearest is where %s is %s: there %s.",
    format_count(nrow(found)), count_of(sum(!is.na(bins$p_adjusted)), "bin"),
    list_of(unique(feature)), feature[[1L]], bin, describe_finding(study$bt$target, clearest)
  )
}

#' A bias as a clause, with its p-value
#' @param target A target.
#' @param cell Data frame: one row of a bias table, with `p_adjusted`.
#' @noRd
describe_finding <- function(target, cell) {
  paste0(describe_cell(target, cell), " (", adjusted_p(cell$p_adjusted), ")")
}
