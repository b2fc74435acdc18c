#' The section on methods, which names only those that the report used
#' @param study A study.
#' @noRd
methods_section <- function(study) {
  bt <- study$bt
  ran <- function(name) !is.null(study[[name]]$result)
  weights <- bt$labels$weights
  used <- c(
    paste0(
      "Scores: ", list_of(study$scores), ". The ranking rests on ", study$scores[[1L]], ". ",
      "Built-in scores are consistent for the ", bt$target$label, ": no prediction has a lower ",
      "expected score than the true one."
    ),
    paste(
      "Means are", if (is.null(weights)) "unweighted." else paste0("weighted by ", weights, "."),
      paste0("Intervals have the level ", format_percent(study$conf_level, 6L), "."),
      describe_errors(bt$dependence), "give the standard errors."
    ),
    if (is_robust(bt)) {
      paste(
        "Tests and intervals are robust: they allow for skewed outcomes and rare events, and use",
        "the known law of events and exceedances."
      )
    } else {
      "The tests are classical t tests, which skewed outcomes and rare events can mislead."
    },
    if (ran("differences")) "Score differences get two-sided Diebold-Mariano tests.",
    if (ran("overall")) paste(
      "Bias is the mean of the target's identification function, tested against 0. Numeric",
      "features are cut at their deciles, and other features keep their 20 heaviest levels."
    ),
    if (ran("overall")) describe_components(study),
    if (ran("auto")) paste(
      "The test of auto-calibration takes the largest cumulative sum of that function, in order of",
      paste0("prediction", if (is_robust(bt)) ", and the bias in the lowest and highest ones", ".")
    ),
    if (ran("segments")) "Segments are found in half of the rows, and tested in the other half.",
    if (ran("risks")) "The calibration intercept and slope come from logistic regressions.",
    if (ran("exceedances")) "The traffic light has the limits of the Basel Committee.",
    if (ran("reliability")) paste(
      "Reliability curves and the decomposition rest on isotonic regression (CORP; Dimitriadis,",
      "Gneiting and Jordan 2021, Gneiting and Resin 2023)."
    ),
    if (ran("murphy")) "Murphy curves follow Ehm, Gneiting, Jordan and Kr\u00fcger (2016).",
    describe_adjustment(study),
    paste(
      "A model is among the best unless an adjusted test shows that another scores better. It is",
      "called miscalibrated if an adjusted test of its calibration rejects."
    )
  )
  c(html_list(used), html_paragraph(
    "The approach is that of Fissler, Lorentzen and Mayer (2022), Model Comparison and Calibration",
    "Assessment, arXiv:2202.12780.",
    sprintf(
      "Computed with calibscore %s on R %s, on %s.", getNamespaceVersion("calibscore"),
      getRversion(), Sys.Date()
    )
  ))
}

#' How the tests were adjusted, or `NULL` if there were none
#' @param study A study.
#' @noRd
describe_adjustment <- function(study) {
  made <- study$tests > 0L
  subjects <- c("of overall calibration", "of bias in bins", "of score differences", "of segments")
  families <- paste(vapply(study$tests, count_of, "", "test"), subjects)[made]
  if (any(made)) {
    paste0(
      "The report makes ", list_of(families), ". Their p-values are adjusted by Holm's method",
      if (sum(made) > 1L) paste(
        " within each of these families, which get", list_of(format_percent(shares_of(made)[made])),
        "of the error rate"
      ),
      ". As far as the single tests keep their level, the chance of any false finding is then at ",
      "most ", format_percent(1 - study$conf_level, 6L), "."
    )
  }
}
