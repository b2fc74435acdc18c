# Sets the studies' results beside the figures that the paper prints. The vignettes,
# tools/replication.R and the tests all use this file, and so judge the same models by one rule.

study_sources <- c(workers_comp = "workers-compensation.Rmd", churn = "churn.Rmd")

#' The printed figures, as text, so that their precision is known
#' @param root String: the package's folder.
read_printed <- function(root) {
  path <- file.path(root, "tools", "studies", "printed-figures.csv")
  utils::read.csv(path, colClasses = "character", comment.char = "#")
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
#' @param reseeded List of backtests from `reseed_study()`.
compare_study <- function(study, bt, printed, reseeded = list()) {
  ours <- study_figures(study, bt)
  both <- printed[printed$study == study, ]
  both$place <- unsplit(lapply(split(both$printed, both$quantity), last_place), both$quantity)
  both$boosted <- startsWith(both$model, "xgb")
  if (!"xgb" %in% ours$model) both <- both[!both$boosted, ]

  both$ours <- values_for(both, ours)
  if (anyNA(both$ours)) {
    stop("No value for ", toString(figure_key(both)[is.na(both$ours)]), ".", call. = FALSE)
  }
  both$verdict <- judge_figures(both$ours, both$printed, both$place)
  others <- lapply(reseeded, function(other) values_for(both, study_figures(study, other)))
  both$seed_distance <- seed_distance(both, others)
  both$reason <- miss_reason(both, all(bt$y == round(bt$y)))
  both
}

#' What identifies each figure within a study
#' @param figures Data frame with `model`, `set` and `quantity`.
figure_key <- function(figures) {
  paste(figures$model, figures$set, figures$quantity)
}

#' Our value for each of some figures, or `NA`
#' @param figures Data frame with `model`, `set` and `quantity`.
#' @param ours Data frame from `study_figures()`.
values_for <- function(figures, ours) {
  ours$ours[match(figure_key(figures), figure_key(ours))]
}

#' Backtests of a study's models that draw random numbers, fitted again with other seeds
#' @param study String: a name of `study_sources`.
#' @param objects Environment with the objects of the study's `fit-` chunks.
#' @param seeds Integer vector.
reseed_study <- function(study, objects, seeds = 1:10) {
  lapply(seeds, function(seed) {
    if (study == "churn") {
      rows <- objects$customers
      rows$xgb <- objects$boost(seed)
      rows$rf <- objects$grow_forest(seed)
      columns <- c("Churn", "trivial", "rf", "xgb")
    } else {
      rows <- objects$claims
      rows$xgb <- objects$boost(seed)
      known <- rows[objects$in_train, ]
      rows$xgb_corr <- rows$xgb * sum(known$cost) / sum(known$xgb)
      columns <- c("cost", "trivial", "xgb", "xgb_corr")
    }
    calibscore::backtest(
      rows, !!columns[[1L]], !!columns[-1L], objects$bt$target, by = "set", inference = "classical"
    )
  })
}

#' How many standard deviations each printed figure lies from its mean over other seeds
#'
#' A p-value is compared by its logarithm. The distance is `NA` where the seed changes nothing.
#' @param both Data frame with `quantity` and `printed`.
#' @param others List with a numeric vector for each seed: our values for those rows.
seed_distance <- function(both, others) {
  vapply(seq_len(nrow(both)), function(i) {
    rescale <- if (both$quantity[[i]] == "p_value") log else identity
    values <- rescale(vapply(others, `[[`, 0, i))
    spread <- stats::sd(values)
    if (!isTRUE(spread > 0)) {
      return(NA_real_)
    }
    abs(rescale(as.double(both$printed[[i]])) - mean(values)) / spread
  }, 0)
}

#' The known difference from the paper's set-up that accounts for each miss
#' @param both Data frame with `study`, `boosted`, `verdict` and `seed_distance`.
#' @param whole Flag: are all outcomes whole numbers?
miss_reason <- function(both, whole) {
  reason <- rep("unexplained", nrow(both))
  reason[both$study == "workers_comp" & !both$boosted & whole] <- "costs without cents"
  reason[which(both$seed_distance < 3)] <- "random numbers"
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

#' A Markdown table of the misses that random numbers account for
#' @param both Data frame from `compare_study()`.
seed_table <- function(both) {
  missed <- both[both$reason %in% "random numbers", ]
  table <- data.frame(
    missed[c("model", "set", "quantity")],
    ours = format_ours(missed), printed = short_exponent(missed$printed),
    distance = sprintf("%.1f", missed$seed_distance)
  )
  knitr::kable(table, row.names = FALSE, align = "lllrrr")
}
