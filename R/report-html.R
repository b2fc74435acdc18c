# Pieces of HTML. Each takes plain text and escapes it, unless an argument is said to be HTML.

#' Text as HTML
#' @param x Vector.
#' @noRd
escape_html <- function(x) {
  x <- as_valid_text(x)
  entities <- c("&" = "&amp;", "<" = "&lt;", ">" = "&gt;", "\"" = "&quot;")
  for (sign in names(entities)) x <- gsub(sign, entities[[sign]], x, fixed = TRUE)
  x
}

#' An element for each of some texts
#' @param tag String.
#' @param text Character vector, or `NULL`.
#' @param class String, or `NULL`.
#' @noRd
html_text <- function(tag, text, class = NULL) {
  opening <- paste0(tag, if (!is.null(class)) sprintf(" class=\"%s\"", class))
  sprintf("<%s>%s</%s>", opening, escape_html(text), tag)
}

#' One paragraph
#' @param ... Strings, joined by spaces.
#' @noRd
html_paragraph <- function(...) {
  html_text("p", paste(c(...), collapse = " "))
}

#' Sentences as running text
#' @param sentences Character vector; the elements named `headline` are stressed, and those named
#'   `point` follow as a list.
#' @noRd
html_sentences <- function(sentences) {
  stressed <- rlang::names2(sentences) == "headline"
  listed <- rlang::names2(sentences) == "point"
  text <- ifelse(stressed, html_text("strong", sentences), escape_html(sentences))
  paste(c(text[!listed], html_list(unname(sentences[listed]))), collapse = " ")
}

#' A list, or nothing if it has no items
#' @param items List of character vectors, each as for `html_sentences()`.
#' @noRd
html_list <- function(items) {
  items <- vapply(Filter(length, items), html_sentences, "")
  if (length(items) > 0L) c("<ul>", paste0("<li>", items, "</li>"), "</ul>")
}

#' A table, cut with a note if it is long
#' @param table Data frame; its names are the headings.
#' @param ids Character vector, as for `table_cells()`.
#' @param most Integer: the most rows.
#' @param strong Logical vector: the rows to stress.
#' @noRd
html_table <- function(table, ids, most = 120L, strong = logical(nrow(table))) {
  shown <- seq_len(min(nrow(table), most))
  cells <- table_cells(table[shown, , drop = FALSE], "\u2013", ids)
  for (at in which(ids %in% percent_columns)) {
    known <- which(is.finite(table[[at]][shown]))
    cells[[at]][known] <- format_share(table[[at]][known])
  }
  class <- lapply(table, function(x) if (is.numeric(x)) "number")
  headings <- unlist(Map(html_text, "th", names(table), class))
  rows <- do.call(paste0, unname(Map(html_text, "td", cells, class)))
  c(
    "<div class=\"wide\"><table>", "<thead><tr>", headings, "</tr></thead><tbody>",
    paste0(ifelse(strong[shown], "<tr class=\"finding\">", "<tr>"), rows, "</tr>"),
    "</tbody></table></div>", html_text("p", note_cut(nrow(table), most), "note")
  )
}

figure_width <- 7.5

#' A plot as an image inside the page
#' @param drawing A ggplot from `autoplot()`.
#' @noRd
html_figure <- function(drawing) {
  labels <- drawing$labels
  height <- figure_height(drawing)
  sprintf(
    "<figure><img alt=\"%s\" src=\"data:image/png;base64,%s\"></figure>",
    escape_html(paste(c(paste0(labels$title, "."), labels$x, labels$caption), collapse = " ")),
    base64enc::base64encode(png_bytes(drawing, figure_width, height))
  )
}

#' The inches that a plot needs for its panels and rows
#' @param drawing A ggplot from `autoplot()`.
#' @noRd
figure_height <- function(drawing) {
  data <- drawing$data
  count <- nlevels(data$.panel)
  down <- ceiling(count / (drawing$facet$params$ncol %||% ggplot2::wrap_dims(count)[[2L]]))
  panel <- if (!is.null(data[[".row"]])) {
    # Tiles hold two lines, and turned labels.
    tiled <- !is.null(data[[".rival"]])
    0.25 + (0.22 + 0.16 * tiled) * length(unique(data$.row)) + tiled + if (count > 1L) 0.3 else 0
  } else {
    (if (count == 1L) 2.9 else 2.1) + if (count > 1L && !is.null(data[[".slot"]])) 0.4 else 0
  }
  min(1.45 + down * panel, 10)
}

#' Content that a reader can unfold
#' @param title String.
#' @param content HTML.
#' @param open Flag: start unfolded?
#' @param printed Flag: unfold it in print? Otherwise a printed page leaves it out.
#' @noRd
folded <- function(title, content, open = FALSE, printed = TRUE) {
  opening <- paste0("<details", if (open) " open", if (!printed) " class=\"unprinted\"", ">")
  c(opening, html_text("summary", title), content, "</details>")
}

#' A section of the page, or `NULL` if it has no content
#' @param heading String.
#' @param content HTML.
#' @param teaser String, for a section that starts folded: what a reader would find in it.
#' @param id String: its anchor.
#' @noRd
html_section <- function(heading, content, teaser = NULL, id = chartr(" ", "-", tolower(heading))) {
  if (length(content) == 0L) {
    return(NULL)
  }
  content <- if (is.null(teaser)) c(html_text("h2", heading), content) else c(
    "<details><summary>", html_text("h2", heading), html_text("span", teaser), "</summary>",
    content, "</details>"
  )
  list(
    link = sprintf("<a href=\"#%s\">%s</a>", id, escape_html(heading)),
    html = c(sprintf("<section id=\"%s\">", id), content, "</section>")
  )
}

#' The whole page
#' @param title,subtitle Strings.
#' @param summary HTML: the first screen.
#' @param sections List of values of `html_section()`.
#' @noRd
html_page <- function(title, subtitle, summary, sections) {
  style <- readLines(system.file("report", "report.css", package = "calibscore", mustWork = TRUE))
  c(
    "<!DOCTYPE html>", "<html lang=\"en-GB\">", "<head>", "<meta charset=\"utf-8\">",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
    paste(
      "<meta http-equiv=\"Content-Security-Policy\"",
      "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
    ),
    html_text("title", title), "<style>", style, "</style>", "</head>", "<body>", "<header>",
    html_text("h1", title), html_text("p", paste0(subtitle, " \u00b7 ", Sys.Date()), "subtitle"),
    "</header>", "<main>", "<section id=\"summary\">", summary, "</section>",
    "<nav>", unlist(lapply(sections, `[[`, "link")), "</nav>",
    unlist(lapply(sections, `[[`, "html")), "</main>", "</body>", "</html>"
  )
}
