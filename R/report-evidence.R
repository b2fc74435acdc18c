# Which tests of a study support a finding.

# How the families of tests share the report's error rate. Most goes to the few tests that matter
# most, so that many bins cannot drown them.
family_shares <- c(overall = 6, bins = 2, differences = 2, segments = 1)

#' Give each test its `p_adjusted` over the whole report, and count the `tests` of each family
#' @param study A study.
#' @noRd
adjust_study <- function(study) {
  families <- list(
    overall = study[c("overall", "auto", "slope")], bins = study$bins,
    differences = study["differences"], segments = study["segments"]
  )
  p_values <- lapply(families, lapply, function(check) check$result$p_value)
  pooled <- lapply(p_values, unlist, use.names = FALSE)
  study$tests <- vapply(pooled, function(p) sum(!is.na(p)), 0L)
  adjusted <- Map(function(checks, p, all) {
    owner <- rep(seq_along(p), lengths(p))
    for (i in unique(owner)) checks[[i]]$result$p_adjusted <- all[owner == i]
    checks
  }, families, p_values, adjust_families(pooled))
  single <- c(adjusted$overall, adjusted$differences, adjusted$segments)
  study[names(single)] <- single
  study$bins <- adjusted$bins
  study
}

#' P-values adjusted by Holm's method within each family, and for the family's share
#' @param p_values List of numeric vectors, named by family.
#' @noRd
adjust_families <- function(p_values) {
  shares <- shares_of(vapply(p_values, function(p) !all(is.na(p)), TRUE))
  Map(function(p, share) pmin(stats::p.adjust(p, "holm") / share, 1), p_values, shares)
}

#' The families' shares of the error rate; one without tests leaves its share to the others
#' @param made Logical vector, named by family: does it have tests?
#' @noRd
shares_of <- function(made) {
  shares <- family_shares[names(made)] * made
  shares / sum(shares)
}

#' Which of some tests support a finding
#' @param study A study.
#' @param tests Data frame with `p_adjusted`, or `NULL`.
#' @noRd
is_supported <- function(study, tests) {
  (tests[["p_adjusted"]] < 1 - study$conf_level) %in% TRUE
}

#' Bins in order of their evidence, and of their size where that is equal but for rounding
#' @param bins Data frame: rows of bias tables, with `p_adjusted`.
#' @noRd
clearest_first <- function(bins) {
  keys <- list(bins$p_adjusted, bins$p_value, -abs(bins$contribution))
  bins[do.call(order, lapply(keys, ranks_within, tolerance = 1e-6)), ]
}
