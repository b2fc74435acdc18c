# Sets the studies' results beside the figures that the paper prints. The vignettes,
# tools/replication.R and the tests all use this file, and so judge the same models by one rule.

study_sources <- c(workers_comp = "workers-compensation.Rmd", churn = "churn.Rmd")

#' Where the printed figures are expected, or `""`
printed_path <- function() {
  Sys.getenv("CALIBSCORE_PRINTED")
}

#' Why there is nothing to compare with
#' @param path String: a file that does not exist.
printed_absent <- function(path) {
  paste0(
    "The paper's printed figures are ", if (nzchar(path)) paste("not at", path) else "needed",
    ". Set CALIBSCORE_PRINTED to a CSV file ",
    "with the columns study, model, set, quantity and printed."
  )
}

#' The printed figures, as text, so that their precision is known
#' @param path String: a CSV file with a row for each figure.
read_printed <- function(path) {
  if (!file.exists(path)) stop(printed_absent(path), call. = FALSE)
  printed <- utils::read.csv(path, colClasses = "character")
  lacking <- setdiff(c("study", "model", "set", "quantity", "printed"), names(printed))
  if (length(lacking) > 0L) stop(path, " has no column ", toString(lacking), ".", call. = FALSE)
  printed
}

#' Fit a study's models by running the chunks of its vignette whose labels start with `fit-`
#' @param study String: a name of `study_sources`.
#' @param root String: the package's folder.
#' @param boosting Flag: include the boosted models?
#' @return An environment with the chunks' objects, among them the backtest `bt`.
fit_study <- function(study, root, boosting = TRUE) {
  lines <- readLines(file.path(root, "tools", "studies", study_sources[[study]]))
  starts <- grep("^```[{]r fit-", lines)
  if (!boosting) starts <- starts[!grepl("fit-boosting", lines[starts], fixed = TRUE)]
  ends <- which(lines == "```")
  objects <- new.env(parent = asNamespace("calibscore"))
  for (start in starts) {
    code <- parse(text = lines[(start + 1L):(min(ends[ends > start]) - 1L)])
    run <- if (grepl("warning = FALSE", lines[[start]], fixed = TRUE)) suppressWarnings else force
    run(eval(code, objects))
  }
  objects
}

#' Columns of a result, stacked
#' @param result A verb's result, grouped by `set`.
#' @param ... Strings: its columns, each named by the quantity that it holds.
stack_figures <- function(result, ...) {
  columns <- c(...)
  data.frame(
    model = as.character(result$model), set = as.character(result$set),
    quantity = rep(names(columns), each = nrow(result)),
    ours = unlist(as.list(result)[columns], use.names = FALSE)
  )
}

#' Our value of each quantity that the paper prints for a study
#' @param study String: a name of `study_sources`.
#' @param bt The study's backtest.
study_figures <- function(study, bt) {
  stopifnot("The paper's p-values need classical inference." = bt$inference == "classical")
  score <- if (study == "churn") calibscore::score_log_loss() else calibscore::score_gamma()
  ranking <- calibscore::rank_models(bt, score, reference = "trivial")
  shared <- rbind(
    stack_figures(calibscore::bias_table(bt), bias = "bias", p_value = "p_value"),
    stack_figures(ranking, score = "score", skill = "skill")
  )
  if (study == "churn") {
    return(rbind(shared, stack_figures(calibscore::auc_table(bt), auc = "auc")))
  }
  moments <- calibscore::calibration_moments(bt, ~ 0 + .prediction + Gender + LogWeeklyPay)
  by_term <- stack_figures(moments, moment = "estimate")
  by_term$quantity <- c(
    .prediction = "moment_prediction", GenderF = "moment_gender_f", GenderM = "moment_gender_m",
    LogWeeklyPay = "moment_log_weekly_pay"
  )[as.character(moments$term)]
  parts <- calibscore::decompose_score(bt, score)
  rbind(shared, by_term, stack_figures(parts, mcb = "mcb", dsc = "dsc", unc = "unc"))
}

#' The place value of the last digit of printed numbers
#'
#' A bare 0 shows no precision, so it is held to the finest among the others.
#' @param printed Character vector: the figures of one quantity, such as `"-3.139e5"`.
last_place <- function(printed) {
  decimals <- nchar(sub("^[^.]*[.]?", "", sub("e.*", "", printed)))
  exponent <- as.integer(ifelse(grepl("e", printed), sub(".*e", "", printed), "0"))
  place <- 10^(exponent - decimals)
  replace(place, printed == "0", min(place))
}

#' Judge our values against printed ones
#' @param ours Numeric vector.
#' @param printed Character vector.
#' @param place Numeric vector, as from `last_place()`.
#' @return A factor: ours rounds to the printed figure, lies within 1% of it, or misses it.
judge_figures <- function(ours, printed, place) {
  gap <- abs(ours - as.double(printed))
  verdict <- ifelse(gap <= place / 2, 1L, ifelse(gap <= abs(as.double(printed)) / 100, 2L, 3L))
  factor(verdict, 1:3, c("rounds to it", "within 1%", "miss"))
}

#' Each printed figure of a study's fitted models, with our value, a verdict and a miss's reason
#' @param study String: a name of `study_sources`.
#' @param bt The study's backtest.
#' @param printed Data frame from `read_printed()`.
compare_study <- function(study, bt, printed) {
  ours <- study_figures(study, bt)
  both <- printed[printed$study == study, ]
  both$place <- unsplit(lapply(split(both$printed, both$quantity), last_place), both$quantity)
  both$model <- sub("^xgb", "lgbm", both$model)
  both$boosted <- startsWith(both$model, "lgbm")
  if (!"lgbm" %in% ours$model) both <- both[!both$boosted, ]

  key <- function(x) paste(x$model, x$set, x$quantity)
  both$ours <- ours$ours[match(key(both), key(ours))]
  if (anyNA(both$ours)) {
    stop("No value for ", toString(key(both)[is.na(both$ours)]), ".", call. = FALSE)
  }
  both$verdict <- judge_figures(both$ours, both$printed, both$place)
  both$reason <- miss_reason(both, all(bt$y == round(bt$y)))
  both
}

#' The known difference from the paper's set-up that bears on each miss
#' @param both Data frame with `study`, `model`, `boosted` and `verdict`.
#' @param whole Flag: are all outcomes whole numbers?
miss_reason <- function(both, whole) {
  reason <- rep("unexplained", nrow(both))
  reason[both$study == "workers_comp" & whole] <- "costs without cents"
  reason[both$model == "rf"] <- "the forest's random numbers"
  reason[both$boosted] <- "LightGBM for XGBoost"
  replace(reason, both$verdict != "miss", NA)
}

#' Our values, written as the printed ones are
#' @param both Data frame from `compare_study()`.
format_ours <- function(both) {
  rounded <- round(both$ours / both$place) * both$place + 0
  fixed <- sprintf("%.*f", as.integer(pmin(20, pmax(0, round(-log10(both$place))))), rounded)
  digits <- nchar(gsub("^[^.]*[.]?|e.*", "", both$printed))
  text <- ifelse(grepl("e", both$printed), sprintf("%.*e", digits, both$ours), fixed)
  short_exponent(replace(text, both$printed == "0" & rounded == 0, "0"))
}

#' Numbers without the padding of their exponents
#' @param text Character vector.
short_exponent <- function(text) {
  sub("e0$", "", sub("e[+]?(-?)0*([0-9])", "e\\1\\2", text))
}

#' A Markdown table of "ours (printed)" with a row for each model, and misses in bold
#' @param both Data frame from `compare_study()`.
#' @param ... Strings: the quantities, each named by its heading.
comparison_table <- function(both, ...) {
  quantities <- c(...)
  both <- both[both$quantity %in% quantities, ]
  ours <- format_ours(both)
  cell <- paste0(
    ifelse(both$verdict == "miss", paste0("**", ours, "**"), ours),
    " (", short_exponent(both$printed), ")"
  )
  heading <- paste0(names(quantities)[match(both$quantity, quantities)], ", ", both$set)
  in_order <- function(x) factor(x, unique(x))
  knitr::kable(tapply(cell, list(in_order(both$model), in_order(heading)), c), align = "r")
}

#' How many figures have each verdict, for the boosted models and the others
#' @param both Data frame from `compare_study()`, or several bound together.
count_verdicts <- function(both) {
  models <- ifelse(both$boosted, "boosted", "without boosting")
  if (length(unique(both$study)) > 1L) models <- paste0(both$study, ", ", models)
  counts <- as.data.frame.matrix(table(models, both$verdict))
  counts <- rbind(counts, all = colSums(counts))
  cbind(figures = rowSums(counts), counts)
}
