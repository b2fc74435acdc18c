#' Robust and classical inference
#'
#' The argument `inference` of [backtest()] chooses how p-values and intervals are made. Estimates,
#' `se` and `statistic` are the same for both choices. A printed result names its method.
#'
#' `"classical"` gives the t tests of Fissler, Lorentzen and Mayer. They raise false alarms when
#' outcomes are skewed, and can miss a failure when events are rare. They are not made where
#' outcomes are mostly 0, with fewer than about 50 others. Use them to reproduce published figures.
#'
#' `"robust"` is the default. It is close to the t test where that is valid. Its intervals need not
#' be symmetric, and exclude 0 exactly when the p-value is below `1 - conf_level`. It needs only
#' sums, and so works in a database too.
#'
#' @section How robust tests work:
#' * **Probabilities and quantiles.** A perfect model fixes the chance of each event or exceedance.
#'   The p-value is twice the smaller tail of that law: the binomial's where it applies, and else a
#'   saddlepoint approximation. An outcome that equals its predicted quantile counts for the model.
#'   Risks that are far too extreme imply too little variance, so this test can reject them where
#'   their mean is right. The ratio of [calibration_summary()] allows for that.
#' * **Means and expectiles.** A bin that happens to lack its large outcomes looks biased, and has a
#'   small standard error too. So its test also uses the spread of all rows of the group, fitted as
#'   a power of the prediction and the weight. Every bin of two rows or more gets an interval.
#' * **Skewness.** Towards the long tail, an interval leaves room for one more large term. This
#'   applies to bias, to mean scores and their differences, and to differences of Murphy curves.
#' * **Dependence** widens all of these by the factor by which it raises the variance. A series
#'   gets a [window that is wide enough][dependence].
#'
#' `vignette("formulas")` has the formulas, and `vignette("uncertainty")` measures the error rates.
#'
#' @section What no test can do:
#' If the outcomes that decide a mean are so rare that the sample holds none of them, nothing in the
#' sample shows it. A result prints a note, with the groups concerned, when fewer than ten rows
#' carry the variance, or fewer than ten outcomes differ from 0. A comparison of quantiles does so
#' when fewer than ten exceedances are to be expected. Then read a finding that predictions are too
#' high with caution.
#'
#' A series that is short for its memory also gives too many alarms. A result says so when an error
#' has fewer than ten degrees of freedom, as it has for a series of under about 80 times.
#'
#' A group whose outcomes are all 0 takes the size of an outcome from the other groups. If there are
#' none, its bias has no lower limit.
#'
#' @references Barndorff-Nielsen, O. E. (1986). Inference on full or partial parameters based on the
#'   standardized signed log likelihood ratio. *Biometrika* 73, 307–322.
#'
#' Fay, M. P. and Feuer, E. J. (1997). Confidence intervals for directly standardized rates: a
#'   method based on the gamma distribution. *Statistics in Medicine* 16, 791–801.
#'
#' Hall, P. (1992). On the removal of skewness by transformation. *Journal of the Royal Statistical
#'   Society B* 54, 221–228.
#' @examples
#' # A 99% value at risk that is exceeded on 7 of 250 days.
#' days <- data.frame(loss = rep(c(3, 0), c(7, 243)), var = 2)
#' bias_table(backtest(days, loss, var, target_quantile(0.99)))$p_value
#' bias_table(backtest(days, loss, var, target_quantile(0.99), inference = "classical"))$p_value
#' @name inference
NULL
