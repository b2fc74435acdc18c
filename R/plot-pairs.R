#' Draw Diebold-Mariano tests as a tile for each model and rival
#' @param sheet A sheet of tests, with panels.
#' @param adjusted String that says how the p-values are adjusted, or `NULL`.
#' @noRd
draw_pair_tiles <- function(sheet, adjusted) {
  about <- sheet$about
  tiles <- pair_tiles(sheet$data, 1 - about$conf_level)
  sheet$data <- tiles
  across <- nlevels(tiles$.rival) * panels_across(sheet)
  tiles$.text <- paste0(format_short(signif(tiles$difference, 3L)), if (across <= 8L) {
    paste0("\n", format_p(tiles$p_adjusted))
  })
  fills <- c("#0072B2", "#C6E0F0", "grey94", "#F7DCC6", "#D55E00")
  layers <- list(
    ggplot2::aes(.data$.rival, .data$.row),
    ggplot2::geom_tile(ggplot2::aes(fill = .data$.verdict), colour = "white", linewidth = 1),
    if (across <= 16L) ggplot2::geom_text(
      ggplot2::aes(label = .data$.text), tiles,
      size = if (across <= 6L) 3 else if (across <= 10L) 2.4 else 2, lineheight = 0.95,
      colour = ifelse(as.integer(tiles$.verdict) %in% c(1L, 5L), "white", "grey10")
    ),
    ggplot2::scale_fill_manual(name = NULL, values = stats::setNames(fills, tile_verdicts)),
    ggplot2::scale_x_discrete(labels = function(x) shorten(x, 24L)),
    ggplot2::scale_y_discrete(limits = rev(levels(tiles$.row)), labels = shorten),
    ggplot2::theme(panel.grid.major = ggplot2::element_blank()),
    if (across * max(nchar(levels(tiles$.rival))) > 60L) {
      ggplot2::theme(axis.text.x = ggplot2::element_text(angle = 40, hjust = 1))
    }
  )
  sheet <- add_notes(
    sheet, paste0(score_title(tiles$scoring), ": the row's mean less the column's."),
    paste0(
      "Dark tiles have a p-value under ", format_number(1 - about$conf_level, 6L),
      if (!is.null(about$dependence)) ", allowing for ", about$dependence, "."
    ),
    adjusted
  )
  draw_sheet(sheet, layers, "Compared with", NULL)
}

tile_verdicts <- c("Clearly better", "Better", "Equal or undefined", "Worse", "Clearly worse")

#' Each test from both sides, with the factors `.row`, `.rival` and `.verdict`, and no `model`
#' @param data Data frame of tests, with `.panel`.
#' @param level Number: a p-value under this is clear.
#' @noRd
pair_tiles <- function(data, level) {
  tiles <- vctrs::vec_rep(data[c(".panel", "scoring", "difference", "p_adjusted")], 2L)
  tiles$difference <- c(data$difference, -data$difference)
  models <- c(as.character(data$model), as.character(data$reference))
  side <- replace(sign(tiles$difference), is.na(tiles$difference), 0)
  # The models that win most pairs come first.
  tiles$.row <- stats::reorder(factor(models), side, mean)
  tiles$.rival <- tiles$.row[c(nrow(data) + seq_len(nrow(data)), seq_len(nrow(data)))]
  clear <- (tiles$p_adjusted < level) %in% TRUE
  tiles$.verdict <- factor(tile_verdicts[3L + side * (1L + clear)], tile_verdicts)
  tiles
}
