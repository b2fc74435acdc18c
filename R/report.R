#' Write a validation report
#'
#' Runs the package's checks on a backtest, and writes them to one HTML file that needs no other
#' file and no network. It opens with the findings in sentences. Then follow the data, the ranking
#' and its tests, the decomposition, reliability, bias, Murphy curves, the ROC or Lorenz curve, and
#' the methods. A check that does not apply, or can't be computed, says why. Warnings of the checks
#' are written into the report, and not to the console.
#'
#' @section Findings:
#' A lead or a bias is called more than noise only if its test rejects after an adjustment for all
#' tests in the report. They form three families, which share the error rate of `1 - conf_level` by
#' their importance. Each model's overall bias and auto-calibration get 60% of it. The bias in bins
#' and the score differences get 20% each, and a family without tests leaves its share to the
#' others. Holm's method applies within each family. So the chance of any false finding is at most
#' that rate, as far as the [single tests][inference] keep their level. Models that fail are named
#' first. Murphy curves are described, not tested.
#'
#' @section Components and gaps:
#' Each of a target's [components] is tested for overall bias. A set of more than three quantiles
#' gets its other checks at the levels nearest to 0.1, 0.5 and 0.9. At most six components are
#' drawn, those with a finding first. Sets of quantiles add the [parts of their score][wis_table()];
#' they and distributions add the [PIT histogram][pit_table()].
#'
#' Where models have different rows, findings on which is better rest on the rows that each pair
#' shares.
#'
#' @section Size:
#' Curves are thinned and long tables cut, so the file does not grow with the rows. Reliability
#' curves get a band while rows times models are at most 200,000; [set.seed()] reproduces it, and no
#' finding depends on it. Of more than 12 groups all are tested and counted, and 12 are shown, those
#' with a finding of bias first.
#'
#' @section The file:
#' The report needs no pandoc, only R's PNG device or the ragg package. Names from your data appear
#' as plain text. The file is replaced in one step once the report is complete, so a failure leaves
#' an earlier one whole. For a report in your own words, start from the R Markdown template:
#' `rmarkdown::draft("validation.Rmd", "validation", package = "calibscore")`.
#'
#' @inheritParams rank_models
#' @param file String: the path of the HTML file, in a folder that exists.
#' @param score A [score][scores-mean], or a list of which the first decides the ranking and the
#'   others check it. `NULL` is the target's default. For a mean, a probability or classes, a single
#'   score is checked by the usual others whose domain holds the data.
#' @param features At most 50 columns of the data, in [tidyselect][tidyselect::language], or
#'   expressions such as `log(age)`, by which to look for bias, beside each model's own prediction.
#'   Choose what is known when predicting: even a perfect model looks biased by a feature that
#'   reveals the outcome. Those that use a column of the outcome are left out, with a note.
#' @param title String: the report's heading.
#' @param conf_level Number between 0 and 1: the level of the intervals, and of the findings.
#' @return The file's path, invisibly.
#' @example man/examples/costs.R
#' @examples
#' \donttest{
#' file <- tempfile(fileext = ".html")
#' backtest_report(bt, file, score = score_gamma(), features = c(color, length))
#' if (interactive()) browseURL(file)
#' }
#' @export
backtest_report <- function(bt, file, ..., score = NULL, features = NULL,
                            title = "Model validation report", conf_level = 0.95) {
  check_empty_dots(...)
  bt <- check_backtest(bt)
  path <- check_report_file(check_string(file))
  title <- check_string(title)
  conf_level <- check_level(conf_level)
  features <- report_features(bt, rlang::enquo(features))
  scores <- report_scores(bt, score)
  check_png_device()

  study <- run_study(bt, scores, features, conf_level)
  write_whole(html_page(title, describe_setting(bt), report_sections(study)), path)
  invisible(file)
}

#' The features of a report, led by the prediction where each component has its own
#' @param bt A backtest.
#' @param quo A quosure.
#' @return Named list, as from `select_features()`.
#' @noRd
report_features <- function(bt, quo) {
  picked <- if (!rlang::quo_is_null(quo)) select_features(bt, quo, "features")
  picked <- picked[!vapply(picked, identical, TRUE, 0L)]
  check_size(length(picked), 50, "features", "Select fewer, or write several reports.")
  c(if (can(bt$target, "own_predictions")) list(.prediction = 0L), picked)
}

#' The scores of a report: the deciding one, then those that check it
#' @param bt A backtest.
#' @param score As for `backtest_report()`.
#' @noRd
report_scores <- function(bt, score) {
  scores <- resolve_scores(bt, score)
  # The scores on offer for a quantile differ only by a factor.
  varied <- can(bt$target, "curves") && !can(bt$target, "quantiles")
  if (length(scores) > 1L || length(bt$z) == 1L || !varied) {
    return(scores)
  }
  checks <- function(other) {
    !identical(other$formula, scores[[1L]]$formula) && fits_domain(bt, other)
  }
  resolve_scores(bt, c(scores, Filter(checks, offer_scores(bt$target, bt))))
}
