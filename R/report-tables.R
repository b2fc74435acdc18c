# Results as tables of text, for the report and for knitr.

#' A table's columns as text
#' @param table Data frame.
#' @param absent String: what stands for `NA`.
#' @param ids Character vector: the columns' names in the result.
#' @return A list of character vectors.
#' @noRd
table_cells <- function(table, absent, ids = names(table)) {
  Map(function(x, name) {
    text <- if (is.object(x) || !is.numeric(x)) {
      if (is.list(x) || !is.null(dim(x))) rep("...", NROW(x)) else as_valid_text(x)
    } else if (name %in% attr(table, "calibscore")$by) {
      format_number(x, 15L)
    } else if (name %in% c("p_value", "p_adjusted")) {
      sub("^p (= )?", "", format_p(x))
    } else {
      # Close scores, and close thresholds, must not look equal.
      ifelse(is.infinite(x), as.character(x), format_apart(x, most = 6L))
    }
    if (is.null(dim(x))) replace(text, is.na(x), absent) else text
  }, table, ids)
}

#' The sentence under a table that was cut, or `NULL`
#' @param rows,most Integers: the rows that it has, and those shown.
#' @noRd
note_cut <- function(rows, most) {
  if (rows > most) sprintf("The first %s of %s.", format_count(most), count_of(rows, "row"))
}

column_titles <- c(
  model = "Model", scoring = "Score", score = "Mean score", se = "Std. error", skill = "Skill",
  rank = "Rank", reference = "Against", difference = "Difference", lower = "Lower",
  upper = "Upper", p_value = "P-value", p_adjusted = "Adjusted p", mcb = "Miscalibration",
  dsc = "Discrimination", unc = "Uncertainty", feature = "Feature", bin = "Bin", n = "Rows",
  weight = "Weight", observed = "Observed", predicted = "Predicted", bias = "Bias",
  statistic = "Statistic", verdict = "Verdict", max_gain = "Greatest lead",
  max_loss = "Greatest shortfall", auc = "AUC", gini = "Gini index", gini_normalized = "Normalised",
  component = "Component", relative = "Relative score", dispersion = "Dispersion",
  overprediction = "Overprediction", underprediction = "Underprediction"
)

#' Some columns of a result as HTML, with its findings stressed
#' @param study A study.
#' @param result A result, or `NULL` for no table.
#' @param columns Character vector: those after the groups', unless they are `NA` throughout.
#' @param ... Further arguments of `html_table()`.
#' @noRd
result_table <- function(study, result, columns, ...) {
  if (is.null(result) || nrow(result) == 0L) {
    return(NULL)
  }
  table <- as.list(result)
  if ("bin" %in% columns) table$bin[is.na(table$bin)] <- "(missing)"
  if ("feature" %in% columns) table$feature <- feature_title(table$feature)
  # What rounding leaves of an exact 0 would show as a long number.
  if ("bias" %in% columns) table$bias[which(abs(table$bias) < 1e-6 * table[["se"]])] <- 0
  if ("statistic" %in% columns) table$statistic <- round(table$statistic, 3L)
  if (names_components(study$bt$target)) columns <- append(columns, "component", 1L)
  columns <- Filter(function(name) !all(is.na(table[[name]])), columns)
  groups <- lapply(table[names(study$bt$groups)], function(x) paste(as.character(x)))
  table <- c(groups, stats::setNames(table[columns], column_titles[columns]))
  strong <- if ("p_adjusted" %in% columns) is_supported(study, result) else logical(nrow(result))
  html_table(vctrs::new_data_frame(table), c(names(groups), columns), strong = strong, ...)
}
