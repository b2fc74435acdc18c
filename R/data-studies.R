#' The Workers' Compensation claims of the paper's regression study
#'
#' Loads data set 42876 of OpenML, 100,000 synthetic insurance claims by Colin Priest, and prepares
#' it as Fissler, Lorentzen and Mayer (2022) do. The response is `UltimateIncurredClaimCost`.
#'
#' The claims with `WeeklyPay` of at least 200 and `HoursWorkedPerWeek` of at least 20 are kept, in
#' the file's order, so that the paper's seeds give its training and test sets.
#'
#' | Column | Preparation |
#' |---|---|
#' | `DateTimeOfAccident` | `POSIXct` in UTC |
#' | `DateOfAccident`, `DateReported` | `Date` |
#' | `LogDelay` | log(1 + days from accident to report) |
#' | `HourOfAccident` | 0 to 23; `NA`, with a warning, where the file has no time of day |
#' | `WeekDayOfAccident` | factor, from 1 for Monday to 7 |
#' | `LogWeeklyPay` | log(1 + `WeeklyPay`) |
#' | `LogInitial` | log(`InitialCaseEstimate`) |
#' | `DependentChildren` | capped at 4 |
#' | `HoursPerWeek` | `HoursWorkedPerWeek`, renamed and capped at 60 |
#' | `Gender`, `MaritalStatus`, `PartTimeFullTime` | factors with sorted levels |
#'
#' The other columns are as in the file. The paper's features are `Age`, `LogWeeklyPay`,
#' `LogInitial`, `HourOfAccident`, `HoursPerWeek`, `LogDelay`, `Gender`, `MaritalStatus`,
#' `PartTimeFullTime`, `DependentChildren`, `DaysWorkedPerWeek` and `WeekDayOfAccident`.
#'
#' The first call downloads the data, unless they are in the `CALIBSCORE_DATA` folder: see
#' [openml_data()]. To set a time-out or retries, call that function first; the two share a cache.
#'
#' @return A tibble with 82,017 rows. A file that does not have 100,000 claims gives a warning.
#' @source <https://www.openml.org/d/42876>
#' @inherit simulate_gamma references
#' @family data sets
#' @examples
#' # Runs where a local copy exists; without one, workers_comp() would download the data
#' if (length(dir(Sys.getenv("CALIBSCORE_DATA"), "^42876[.]arff([.]gz)?$")) > 0) {
#'   claims <- workers_comp()
#'   tapply(claims$UltimateIncurredClaimCost, claims$Gender, mean)
#' }
#' @export
workers_comp <- function() {
  numbers <- c(
    "Age", "DependentChildren", "WeeklyPay", "HoursWorkedPerWeek", "DaysWorkedPerWeek",
    "InitialCaseEstimate", "UltimateIncurredClaimCost"
  )
  factors <- c("Gender", "MaritalStatus", "PartTimeFullTime")
  data <- study_data(42876L, 100000L, numbers, c(factors, "DateTimeOfAccident", "DateReported"))
  accident <- study_times(data$DateTimeOfAccident, "DateTimeOfAccident")
  reported <- study_times(data$DateReported, "DateReported")

  data$DateTimeOfAccident <- accident$time
  data$DateReported <- as.Date(reported$time)
  kept <- which(data$WeeklyPay >= 200 & data$HoursWorkedPerWeek >= 20)
  data <- data[kept, ]
  hour <- accident$hour[kept]
  if (anyNA(hour)) {
    warn_user(
      c(
        "{.var HourOfAccident} is missing in {count_of(sum(is.na(hour)), 'row')}.",
        i = "{.var DateTimeOfAccident} has no time of day there."
      ),
      "data"
    )
  }

  data$DateOfAccident <- as.Date(data$DateTimeOfAccident)
  data$LogDelay <- log1p(as.double(data$DateReported) - as.double(data$DateOfAccident))
  data$HourOfAccident <- hour
  data$WeekDayOfAccident <- sorted_factor(format(data$DateOfAccident, "%u"))
  data$LogWeeklyPay <- log1p(data$WeeklyPay)
  data$LogInitial <- log(data$InitialCaseEstimate)
  data$DependentChildren <- pmin(data$DependentChildren, 4)
  data$HoursWorkedPerWeek <- pmin(data$HoursWorkedPerWeek, 60)
  names(data)[names(data) == "HoursWorkedPerWeek"] <- "HoursPerWeek"
  data[factors] <- lapply(data[factors], sorted_factor)
  data
}

#' The Telco customers of the paper's classification study
#'
#' Loads data set 42178 of OpenML, a sample of 7,043 customers from IBM, and prepares it as Fissler,
#' Lorentzen and Mayer (2022) do. The response is `Churn`. All rows are kept, in the file's order.
#'
#' | Column | Preparation |
#' |---|---|
#' | `Churn` | 1 if the customer left, else 0 |
#' | `TotalCharges` | a number; `NA` for the 11 customers where it is blank |
#' | `LogTotalCharges` | its logarithm, with the median of the others in those 11 rows |
#' | `SeniorCitizen`, `tenure`, `MonthlyCharges` | numbers, as in the file |
#' | `customerID` | text, if the file has it |
#' | the other 15 | factors with sorted levels |
#'
#' In the factors, "No internet service" and "No phone service" become "No". The paper's features
#' are `tenure`, `MonthlyCharges`, `LogTotalCharges` and the factors; `SeniorCitizen` is not one.
#'
#' The first call downloads the data, unless they are in the `CALIBSCORE_DATA` folder: see
#' [openml_data()]. To set a time-out or retries, call that function first; the two share a cache.
#'
#' @return A tibble with 7,043 rows. A file with another number of customers gives a warning.
#' @source <https://www.openml.org/d/42178>
#' @inherit simulate_gamma references
#' @family data sets
#' @examples
#' # Runs where a local copy exists; without one, telco_churn() would download the data
#' if (length(dir(Sys.getenv("CALIBSCORE_DATA"), "^42178[.]arff([.]gz)?$")) > 0) {
#'   customers <- telco_churn()
#'   tapply(customers$Churn, customers$Contract, mean)
#' }
#' @export
telco_churn <- function() {
  numbers <- c("SeniorCitizen", "tenure", "MonthlyCharges", "TotalCharges")
  factors <- c(
    "gender", "Partner", "Dependents", "PhoneService", "MultipleLines", "InternetService",
    "OnlineSecurity", "OnlineBackup", "DeviceProtection", "TechSupport", "StreamingTV",
    "StreamingMovies", "Contract", "PaperlessBilling", "PaymentMethod"
  )
  data <- study_data(42178L, 7043L, numbers, c(factors, "Churn"))

  check_study_values(data$Churn, data$Churn %in% c("No", "Yes"), "Churn", "\"Yes\" or \"No\"")
  data$Churn <- as.double(data$Churn == "Yes")
  data[factors] <- lapply(data[factors], function(x) {
    sorted_factor(sub("^No (internet|phone) service$", "No", x))
  })
  logs <- log(data$TotalCharges)
  data$LogTotalCharges <- replace(logs, is.na(logs), stats::median(logs, na.rm = TRUE))
  data
}

#' A study's data, with the same column types whether the file declares them nominal or not
#' @param id Integer: the data set's id.
#' @param rows Integer: how many rows it should have.
#' @param numbers Character vector: the columns that must be there and hold numbers.
#' @param others Character vector: further columns that must be there.
#' @return A tibble without factors.
#' @noRd
study_data <- function(id, rows, numbers, others) {
  data <- openml_data(id)
  absent <- setdiff(c(numbers, others), names(data))
  if (length(absent) > 0L) {
    abort_user(c(
      "The file for data set {id} lacks {cli::qty(absent)}the column{?s} {.var {absent}}.",
      i = "If it comes from {.envvar CALIBSCORE_DATA}, check that it is the right one."
    ))
  }
  if (nrow(data) != rows) {
    warn_user(
      c(
        "The file for data set {id} has {count_of(nrow(data), 'row')}, not {format_count(rows)}.",
        i = "Results will differ from the paper's."
      ),
      "data"
    )
  }
  data[] <- lapply(data, function(x) if (is.factor(x)) as.character(x) else x)
  data[numbers] <- lapply(numbers, function(name) study_numbers(data[[name]], name))
  data
}

#' Stop at the first value of a study's column that is not what it must be
#' @param x Vector: the column.
#' @param sound Logical vector: which of its values are as expected.
#' @param name String: its name.
#' @param expected String that completes "must be ...".
#' @noRd
check_study_values <- function(x, sound, name, expected) {
  at <- match(FALSE, sound)
  if (!is.na(at)) {
    abort_user("{.var {name}} must be {expected}, but is {describe(x[[at]])} in row {at}.")
  }
}

#' A column as numbers, where blank text is missing
#' @param x Double or character vector.
#' @param name String: its name, for messages.
#' @noRd
study_numbers <- function(x, name) {
  if (is.numeric(x)) {
    return(x)
  }
  numbers <- parse_numbers(as.character(x))
  check_study_values(x, !is.na(numbers) | is.na(x) | !nzchar(trimws(x)), name, "a number")
  numbers
}

#' A column of dates, with or without a time of day
#' @param x `Date`, `POSIXct`, or character vector in ISO 8601 form.
#' @param name String: its name, for messages.
#' @return A list of `time` (`POSIXct` in UTC) and `hour` (integer, `NA` without a time of day).
#' @noRd
study_times <- function(x, name) {
  text <- if (inherits(x, "POSIXct")) format(x, "%Y-%m-%d %H:%M:%S") else as.character(x)
  text <- sub("(Z|[+]00:?00)$", "", sub("T", " ", text, fixed = TRUE))
  date_only <- !grepl(" ", text, fixed = TRUE)
  time <- parse_times(paste0(text, ifelse(date_only, " 00:00:00", "")), "%Y-%m-%d %H:%M:%OS")
  sound <- is.na(x) | !is.na(time)
  check_study_values(x, sound, name, "a date such as 2001-12-31 or 2001-12-31T08:00:00Z")
  list(time = time, hour = replace(as.POSIXlt(time)$hour, date_only, NA))
}

#' A factor whose levels are in the same order in every locale
#' @param x Character vector.
#' @noRd
sorted_factor <- function(x) {
  factor(x, levels = sort(unique(x), method = "radix"))
}
