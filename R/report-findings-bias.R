# Findings on where each model is biased.

#' A paragraph on each model's calibration in one group, in the order of the models
#' @param study A study.
#' @param group Integer.
#' @noRd
calibration_findings <- function(study, group) {
  if (is.null(study$overall$result)) {
    return(list(c("Calibration was not checked.", study$overall$reason)))
  }
  tables <- lapply(calibration_results(study), \(x) keyed(study$bt, rows_in(study, x, group)))
  lapply(names(study$bt$z), function(model) {
    own <- lapply(tables, function(table) if (!is.null(table)) table[table$model == model, ])
    describe_calibration(study, own, quoted(model))
  })
}

#' Sentences on one model's calibration
#' @param study A study.
#' @param own List: its rows of `calibration_results()`.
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
    if (any(is_supported(study, own$slope))) describe_slope(study, own$slope),
    if (any(is_supported(study, own$bins))) describe_bins(study, own$bins),
    if (any(is_supported(study, own$segments))) describe_segments(study, own$segments)
  )
  count <- count_of(sum(is.na(p)), "further test")
  untested <- if (anyNA(p)) sprintf("The data could not support %s.", count)
  if (length(found) > 0L) {
    points <- c(describe_even_level(study, own$overall), found, untested)
    return(c(headline = paste(name, "is miscalibrated."), rlang::set_names(points, "point")))
  }
  c(
    headline = paste("No bias of", name, "was detected"),
    sprintf("in %s, which does not prove that it has none.", count_of(sum(!is.na(p)), "test")),
    untested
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
    "It is not auto-calibrated", where, ": some of its predictions are too high or too low (",
    if (nrow(found) > 1L) "smallest ", adjusted_p(min(found$p_adjusted)), ")."
  )
}

describe_slope <- function(study, tests) {
  sprintf(
    "Its predictions are too %s: the calibration slope is %s instead of 1 (%s).",
    if (tests$estimate < 1) "extreme" else "timid", format_figure(tests$estimate),
    adjusted_p(tests$p_adjusted)
  )
}

describe_segments <- function(study, tests) {
  segment <- tests[which.min(tests$p_value), ]
  sprintf(
    "Its clearest weak segment is where %s: there %s.", rules_in_words(segment$rule),
    describe_finding(study$bt$target, segment)
  )
}

#' The overall level of a miscalibrated model where that is not the fault, or `NULL`
#' @param study A study.
#' @param overall Data frame: the model's overall bias.
#' @noRd
describe_even_level <- function(study, overall) {
  if (nrow(overall) == 1L && !is_supported(study, overall) && is.finite(overall[["ratio"]])) {
    paste0("Overall, ", describe_size(study$bt$target, overall), ". That gap could be chance.")
  }
}

#' Where the bins show a bias
#' @param study A study.
#' @param bins Data frame: one model's bins, of which some show one.
#' @noRd
describe_bins <- function(study, bins) {
  found <- clearest_first(bins[is_supported(study, bins), ])
  sprintf(
    "It is biased in %s of %s tested, by %s. The clearest is where %s: there %s.",
    format_count(nrow(found)), count_of(sum(!is.na(bins$p_adjusted)), "bin"),
    list_of(unique(feature_in_words(found$feature))), describe_place(found[1L, ]),
    describe_finding(study$bt$target, found[1L, ])
  )
}

#' Features' names in a sentence about one model
#' @param feature Character vector.
#' @noRd
feature_in_words <- function(feature) {
  ifelse(feature == ".prediction", "its prediction", quoted(feature))
}

#' A bin as a clause, such as "age is 28 to 32"
#' @param bin Data frame: one row of a bias table.
#' @noRd
describe_place <- function(bin) {
  is_number <- !is.na(bin$bin_from)
  label <- if (is.na(bin$bin)) "missing" else if (is_number) bin$bin_label else quoted(bin$bin)
  paste(feature_in_words(bin$feature), "is", label)
}

#' A bias as a clause, with its p-value
#' @param target A target.
#' @param cell Data frame: one row of a bias table, with `p_adjusted`.
#' @noRd
describe_finding <- function(target, cell) {
  paste0(describe_cell(target, cell), " (", adjusted_p(cell$p_adjusted), ")")
}
