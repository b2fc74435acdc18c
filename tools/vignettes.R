# Precomputes the studies' vignettes, so that installing and checking fit no model and need no
# network. It runs tools/studies/NAME.Rmd, and writes vignettes/NAME.Rmd and its figures.
#
#   Rscript tools/vignettes.R [--installed] [--short] [--cache=FOLDER] [NAME...]
#
# Without a name it runs them all. The data come from CALIBSCORE_DATA, or from OpenML.
#
#   --installed  uses the installed calibscore instead of compiling the checkout
#   --short      only checks that the sources run, on fewer seeds and motor policies, and that the
#                vignettes show the same code; it writes nothing
#   --cache      keeps the slow fits, which are the chunks that name their input in `cache.extra`

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[[1L]])
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "studies.R"), chdir = TRUE)

#' Rewrite a figure with a small palette, as the built package holds each figure twice
#' @param path String: a PNG file.
shrink_figure <- function(path) {
  image <- magick::image_read(path) |>
    magick::image_quantize(max = 192L, colorspace = "sRGB", dither = FALSE)
  magick::image_write(magick::image_strip(image), path, format = "png8", quality = 90L)
}

#' Run one source in a new folder
#' @param name String: the source's name, without `.Rmd`.
#' @return A list of the `text`, as lines, and the paths of the `figures`.
run_source <- function(name) {
  scratch <- tempfile()
  dir.create(scratch)
  previous <- setwd(scratch)
  on.exit(setwd(previous))
  knitr::opts_knit$set(root.dir = scratch)
  knitr::opts_chunk$set(
    collapse = TRUE, comment = "#>", error = FALSE, dev = "ragg_png",
    dpi = if (short_run) 30 else 120, fig.width = 7, fig.height = 4, out.width = "100%",
    fig.cap = "", fig.path = paste0("figures/", name, "-"),
    cache.path = paste0(cache, "/", name, "-")
  )
  file <- paste0(name, ".Rmd")
  knitr::knit(file.path(sources, file), "knitted.md", quiet = TRUE, envir = new.env())
  text <- sub(" +$", "", readLines("knitted.md"))
  notice <- paste0("<!-- Generated from tools/studies/", file, ": edit that. -->")
  list(
    text = append(text, c("", notice), which(text == "---")[[2L]]),
    figures = dir(file.path(scratch, "figures"), full.names = TRUE)
  )
}

#' Replace a vignette and its figures
#' @param name String: the vignette's name, without `.Rmd`.
#' @param run List from `run_source()`.
store_vignette <- function(name, run) {
  for (figure in run$figures) shrink_figure(figure)
  target <- file.path(folder, "figures")
  dir.create(target, showWarnings = FALSE)
  unlink(dir(target, paste0("^", name, "-"), full.names = TRUE))
  stopifnot(file.copy(run$figures, target))
  writeLines(run$text, file.path(folder, paste0(name, ".Rmd")))
}

#' The code that a knitted page shows, without its output
#' @param text Character vector of lines.
shown_code <- function(text) {
  in_block <- cumsum(startsWith(text, "```")) %% 2L == 1L
  text[in_block & nzchar(text) & !startsWith(text, "```") & !startsWith(text, "#>")]
}

#' Stop unless a stored vignette shows the code that has just run
#' @param name String: the vignette's name, without `.Rmd`.
#' @param run List from `run_source()`.
check_vignette <- function(name, run) {
  stored <- readLines(file.path(folder, paste0(name, ".Rmd")))
  if (!identical(shown_code(stored), shown_code(run$text))) {
    stop("The vignette is out of date. Run: Rscript tools/vignettes.R ", name, call. = FALSE)
  }
}

folder <- file.path(root, "vignettes")
sources <- file.path(root, "tools", "studies")
source(file.path(sources, "inline.R"))
printed <- read_printed(root)

short_run <- "--short" %in% arguments
is_cache <- startsWith(arguments, "--cache=")
cache <- sub("--cache=", "", arguments[is_cache], fixed = TRUE)
known <- sub("[.]Rmd$", "", dir(sources, "[.]Rmd$"))
chosen <- setdiff(arguments[!is_cache], "--short")
if (length(chosen) == 0L) chosen <- known
if (!all(chosen %in% known)) {
  stop("Unknown: ", toString(setdiff(chosen, known)), ". Choose from ", toString(known), ".")
}
prepare_studies(without = if (short_run) "magick")

if (length(cache) > 0L) {
  dir.create(cache, showWarnings = FALSE, recursive = TRUE)
  cache <- normalizePath(cache)
  knitr::opts_hooks$set(cache.extra = function(options) replace(options, "cache", TRUE))
}
options(width = 90L, cli.num_colors = 1L)
registerS3method("knit_print", "tbl_df", knit_tibble, envir = asNamespace("knitr"))
for (name in chosen) {
  message("Running ", name, ".")
  run <- run_source(name)
  if (short_run) check_vignette(name, run) else store_vignette(name, run)
}
