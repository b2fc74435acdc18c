# Fails if the log of R CMD check holds an error, a warning or a note; the check itself fails on
# errors alone. It may only note that packages meant for a current R are absent.
#
#   Rscript .ci/verdict.R LOG

source("tools/dependencies.R")

log <- commandArgs(trailingOnly = TRUE)[[1L]]
found <- tools::check_packages_in_dir_details(logs = log)
found <- found[found$Status != "OK", ]

excused <- entry_names(declared_packages(".", "Config/Needs/current-r"))
absent <- sub("^Packages? suggested but not available for checking:", "", found$Output)
words <- regmatches(absent, gregexpr("[[:alnum:].]+", absent))
expected <- found$Status == "NOTE" & vapply(words, function(x) all(x %in% excused), NA)
ended <- any(startsWith(readLines(log), "Status: "))
quit(status = as.integer(!ended || !all(expected & absent != found$Output)))
