# The time at ten times the size, for the shapes of input that trouble sorting and pooling.
bench <- new.env()
sys.source("speed-tools.R", bench)

# Each shape takes a size, and gives the observations `y`, the predictions `z...` and any `group`.
shaped <- function(y, z) list2DF(list(y = as.double(y), z = as.double(z)))
shapes <- list(
  "Random" = function(n) bench$claims(n)[c("y", "z")],
  "Sorted" = function(n) shaped(seq_len(n) + 0.5, seq_len(n) + 0),
  "Reversed" = function(n) shaped(seq_len(n) + 0.5, n:1 + 0),
  "Constant" = function(n) shaped(rep(2, n), rep(3, n)),
  "Falling zigzag" = function(n) shaped(n:1 + c(0, 3), seq_len(n) + 0),
  "Ten distinct predictions" = function(n) shaped(stats::rexp(n), sample.int(10L, n, TRUE)),
  "Groups of 100 rows" = function(n) {
    data.frame(bench$claims(n)[c("y", "z")], group = sample(rep_len(seq_len(n / 100), n)))
  },
  "100 models" = function(n) {
    data <- bench$claims(n / 20)
    list2DF(c(data["y"], z = lapply(1:100, function(m) data$z * (1 + data$w / m))))
  }
)

verbs <- list(
  ranking = function(make) rank_models(make()),
  bias = function(make) bias_table(make()),
  murphy = function(make) murphy_curve(make(), 10^(0:4)),
  gini = function(make) gini_table(make()),
  mean = function(make) decompose_score(make()),
  quantile = function(make) decompose_score(make(target_quantile(0.9))),
  expectile = function(make) decompose_score(make(target_expectile(0.9)))
)

time_shape <- function(shape, n) {
  data <- shape(n)
  models <- grep("^z", names(data), value = TRUE)
  by <- intersect("group", names(data))
  make <- function(target = NULL) backtest(data, "y", !!models, target, by = !!by)
  seconds <- function(verb) {
    bench$timed(function() suppressWarnings(verb(make)), 0.1, patience = 1)$seconds
  }
  list(rows = nrow(data), seconds = vapply(verbs, seconds, 0))
}

bench$record(bench$stack(shapes, function(shape, name) {
  small <- time_shape(shape, 1e6)
  large <- time_shape(shape, 1e7)
  data.frame(
    shape = name, verb = names(verbs), rows = large$rows, tenth_seconds = small$seconds,
    seconds = large$seconds, growth = large$seconds / small$seconds
  )
}, names(shapes)), "growth")
