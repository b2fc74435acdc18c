# Tables that a result carries for its plot, beside its own rows.

#' A table with the groups' columns and the model's name in place of their numbers
#' @param bt A backtest.
#' @param table Data frame with `group` and `model`.
#' @noRd
with_keys <- function(bt, table) {
  vctrs::new_data_frame(c(
    vctrs::vec_slice(bt$groups, as.integer(table$group)),
    list(model = model_factor(bt, table$model)), table[setdiff(names(table), c("group", "model"))]
  ))
}

#' The rows of such a table that belong to a sheet's rows, with their `.panel`
#' @param sheet A sheet with panels.
#' @param table Data frame from `with_keys()`.
#' @noRd
rows_for_sheet <- function(sheet, table) {
  keys <- function(x) {
    vctrs::new_data_frame(
      lapply(x[c(sheet$about$by, "model")], \(x) if (is.factor(x)) as.character(x) else x)
    )
  }
  at <- vctrs::vec_match(keys(table), keys(sheet$data))
  table[c("model", ".panel")] <- vctrs::vec_slice(sheet$data[c("model", ".panel")], at)
  vctrs::vec_slice(table, !is.na(at))
}

#' Start the sheet of a result whose columns may have given way to groups of the same name
#' @inheritParams new_sheet
#' @return The sheet, whose data hold each of the `columns` under its name with a leading dot too.
#' @noRd
new_dotted_sheet <- function(result, columns, ...) {
  actual <- ifelse(columns %in% about_result(result)$by, paste0(columns, "_"), columns)
  sheet <- new_sheet(result, c("model", actual), ...)
  sheet$data[paste0(".", columns)] <- sheet$data[actual]
  sheet
}
