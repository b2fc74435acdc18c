# Precomputes the studies' vignettes, so that installing and checking fit no model and need no
# network. It runs tools/studies/NAME.Rmd, and writes vignettes/NAME.Rmd and its figures.
#
#   Rscript tools/vignettes.R [--installed] [NAME...]
#
# Without a name it runs them all. --installed uses the installed calibscore instead of compiling
# the checkout. The data come from CALIBSCORE_DATA, or from OpenML. The paper's two studies also
# need its printed figures, in the file that CALIBSCORE_PRINTED names: see replication.R.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[[1L]])
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "studies.R"), chdir = TRUE)

#' Rewrite a figure with a small palette, as the built package holds each figure twice
#' @param path String: a PNG file.
shrink_figure <- function(path) {
  image <- magick::image_read(path) |>
    magick::image_quantize(max = 192L, colorspace = "sRGB", dither = FALSE)
  magick::image_write(magick::image_strip(image), path, format = "png8", quality = 90L)
}

#' Run one source; its vignette and figures are replaced only if it runs to the end
#' @param name String: the source's name, without `.Rmd`.
#' @param sources,folder Strings: the folders of the sources and of the vignettes.
precompute <- function(name, sources, folder) {
  scratch <- tempfile()
  dir.create(scratch)
  previous <- setwd(scratch)
  on.exit(setwd(previous))
  knitr::opts_knit$set(root.dir = scratch)
  knitr::opts_chunk$set(
    collapse = TRUE, comment = "#>", error = FALSE, dev = "ragg_png", dpi = 120, fig.width = 7,
    fig.height = 4, out.width = "100%", fig.cap = "", fig.path = paste0("figures/", name, "-")
  )
  file <- paste0(name, ".Rmd")
  knitr::knit(file.path(sources, file), "knitted.md", quiet = TRUE, envir = new.env())

  figures <- dir("figures", full.names = TRUE)
  for (figure in figures) shrink_figure(figure)
  target <- file.path(folder, "figures")
  dir.create(target, showWarnings = FALSE)
  unlink(dir(target, paste0("^", name, "-"), full.names = TRUE))
  stopifnot(file.copy(figures, target))

  text <- sub(" +$", "", readLines("knitted.md"))
  notice <- paste0("<!-- Generated from tools/studies/", file, ": edit that. -->")
  writeLines(append(text, c("", notice), which(text == "---")[[2L]]), file.path(folder, file))
}

folder <- file.path(root, "vignettes")
sources <- file.path(root, "tools", "studies")
source(file.path(sources, "inline.R"))
known <- sub("[.]Rmd$", "", dir(sources, "[.]Rmd$"))
chosen <- if (length(arguments) > 0L) arguments else known
if (!all(chosen %in% known)) {
  stop("Unknown: ", toString(setdiff(chosen, known)), ". Choose from ", toString(known), ".")
}
if (any(paste0(chosen, ".Rmd") %in% study_sources)) printed <- read_printed(printed_path())
prepare_studies()

options(width = 90L, cli.num_colors = 1L)
registerS3method("knit_print", "tbl_df", knit_tibble, envir = asNamespace("knitr"))
for (name in chosen) {
  message("Running ", name, ".")
  precompute(name, sources, folder)
}
