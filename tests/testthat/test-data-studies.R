# The rows in these fixtures are made up.
claim_types <- c(
  DateTimeOfAccident = "string", DateReported = "string", Age = "real", Gender = "string",
  MaritalStatus = "string", DependentChildren = "real", WeeklyPay = "real",
  PartTimeFullTime = "string", HoursWorkedPerWeek = "real", DaysWorkedPerWeek = "real",
  InitialCaseEstimate = "real", UltimateIncurredClaimCost = "real"
)
claim_rows <- c(
  "2023-12-31T23:00:00Z,2024-01-02,30,M,S,6,200,F,70,5,100,12.34",
  "2024-01-01T08:00:00Z,2024-01-02,31,U,S,0,199,F,40,5,100,1",
  "2024-01-01T08:00:00Z,2024-01-02,32,U,S,0,500,F,19,5,100,1",
  "2024-01-01T00:00:00Z,2024-01-01,33,F,M,1,999,P,20,3,1,5"
)
customer_types <- c(
  gender = "string", SeniorCitizen = "real", Partner = "string", Dependents = "string",
  tenure = "real", PhoneService = "string", MultipleLines = "string", InternetService = "string",
  OnlineSecurity = "string", OnlineBackup = "string", DeviceProtection = "string",
  TechSupport = "string", StreamingTV = "string", StreamingMovies = "string", Contract = "string",
  PaperlessBilling = "string", PaymentMethod = "string", MonthlyCharges = "real",
  TotalCharges = "string", Churn = "string"
)
customer_rows <- paste0(
  c("Male,1,No,No,3,No,'No phone service',DSL,", rep("Female,0,No,No,1,Yes,Yes,No,", 2)),
  strrep(c("Yes,", "'No internet service',", "'No internet service',"), 6),
  "'One year',No,Cash,1,", c("4,Yes", "' ',No", "16,No")
)

load_small <- function(loader, id, types, rows) {
  path <- file.path(local_data_folder(), paste0(id, ".arff"))
  write_fixture(c("@relation r", paste("@attribute", names(types), types), "@data", rows), path)
  withCallingHandlers(loader(), calibscore_warning_data = function(w) {
    if (grepl("differ", conditionMessage(w))) invokeRestart("muffleWarning")
  })
}
small_claims <- function(types = claim_types, rows = claim_rows) {
  load_small(workers_comp, 42876, types, rows)
}
small_customers <- function(types = customer_types, rows = customer_rows) {
  load_small(telco_churn, 42178, types, rows)
}

test_that("claims are filtered and prepared as in the paper, in any time zone", {
  withr::local_timezone("Pacific/Auckland")
  claims <- small_claims()
  expect_identical(claims$Age, c(30, 33))
  expect_identical(claims$DateOfAccident, as.Date(c("2023-12-31", "2024-01-01")))
  expect_identical(claims$HourOfAccident, c(23L, 0L))
  expect_identical(claims$WeekDayOfAccident, factor(c(7, 1)))
  expect_equal(claims$LogDelay, log(c(3, 1)))
  expect_equal(claims$LogWeeklyPay, log(c(201, 1000)))
  expect_equal(claims$LogInitial, log(c(100, 1)))
  expect_identical(claims$DependentChildren, c(4, 1))
  expect_identical(claims$HoursPerWeek, c(60, 20))
  expect_identical(claims$Gender, factor(c("M", "F")))
  expect_identical(claims$UltimateIncurredClaimCost, c(12.34, 5))
})

test_that("claims do not depend on how the file declares and writes its columns", {
  expected <- small_claims()
  declared <- replace(
    claim_types, c("DateTimeOfAccident", "DateReported", "Gender", "DaysWorkedPerWeek"),
    c("date \"yyyy-MM-dd'T'HH:mm:ss'Z'\"", "date yyyy-MM-dd", "{U, M, F}", "{5, 3}")
  )
  expect_identical(small_claims(declared), expected)
  respelled <- sub("^(.{10})T(.{8})Z,(.{10})", "'\\1 \\2','\\3T00:00:00Z'", claim_rows)
  expect_identical(small_claims(rows = respelled), expected)
})

test_that("a missing time of day is not taken for midnight", {
  expect_warning(
    claims <- small_claims(rows = sub("T23:00:00Z", "", claim_rows)),
    "HourOfAccident", class = "calibscore_warning_data"
  )
  expect_identical(claims$HourOfAccident, c(NA, 0L))
  expect_equal(claims$LogDelay, log(c(3, 1)))
})

test_that("customers are prepared as in the paper", {
  customers <- small_customers()
  expect_identical(customers$Churn, c(1, 0, 0))
  expect_identical(customers$MultipleLines, factor(c("No", "Yes", "Yes")))
  expect_identical(customers$StreamingTV, factor(c("Yes", "No", "No")))
  expect_identical(customers$TotalCharges, c(4, NA, 16))
  expect_equal(customers$LogTotalCharges, log(c(4, 8, 16)))
})

test_that("customers do not depend on declared types or on an id column", {
  declared <- replace(
    customer_types, c("SeniorCitizen", "MultipleLines", "TotalCharges", "Churn"),
    c("{1, 0}", "{Yes, 'No phone service', No}", "real", "{Yes, No}")
  )
  customers <- small_customers(
    c(customerID = "{a, b, c}", declared), paste0(letters[1:3], ",", sub("' '", "?", customer_rows))
  )
  expect_identical(customers$customerID, letters[1:3])
  expect_identical(customers[-1], small_customers())
})

test_that("a file that is not the study's is noticed", {
  expect_data_error(small_claims(customer_types, customer_rows), "lacks the columns `Age`")
  expect_data_error(
    small_claims(rows = sub("2024-01-01,", "01-01-24,", claim_rows)), "`DateReported`.*row 4"
  )
  expect_data_error(small_customers(rows = sub("4,Yes", "4,yes", customer_rows)), "`Churn`.*row 1")
  expect_data_error(
    small_customers(rows = sub("16", "n/a", customer_rows)), "`TotalCharges`.*row 3"
  )

  path <- file.path(local_data_folder(), "42178.arff")
  header <- paste("@attribute", names(customer_types), customer_types)
  write_fixture(c(header, "@data", customer_rows), path)
  expect_warning(telco_churn(), "3 rows, not 7,043", class = "calibscore_warning_data")
})

test_that("the Workers' Compensation data have the paper's rows, in the file's order", {
  skip_without_data(42876)
  claims <- expect_silent(workers_comp())
  expect_identical(nrow(claims), 82017L)
  expect_identical(levels(claims$Gender), c("F", "M"))
  expect_false(anyNA(claims[c("LogDelay", "HourOfAccident", "LogInitial", "MaritalStatus")]))
  all_claims <- subset(openml_data(42876), !(WeeklyPay < 200 | HoursWorkedPerWeek < 20))
  expect_identical(claims$UltimateIncurredClaimCost, all_claims$UltimateIncurredClaimCost)
})

test_that("the churn data agree with the copy in modeldata", {
  skip_without_data(42178)
  skip_if_not_installed("modeldata")
  customers <- expect_silent(telco_churn())
  copy <- modeldata::wa_churn
  expect_identical(customers$Churn, as.double(copy$churn == "Yes"))
  expect_equal(customers$TotalCharges, copy$total_charges)
  expect_equal(customers$tenure, copy$tenure)
  expect_identical(as.character(customers$PaymentMethod), as.character(copy$payment_method))
  expect_identical(customers$TechSupport == "Yes", copy$tech_support == "Yes")
  expect_identical(sum(vapply(customers, is.factor, NA)), 15L)
})
