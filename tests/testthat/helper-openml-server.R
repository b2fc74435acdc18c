#' A stand-in for OpenML, whose ids each behave in one way
#'
#' `/hits/KEY` tells how often a description (`about-ID`), an ARFF file (`file-ID`) or a Parquet
#' file (`parquet-ID`) was asked for. The ids from 40 on offer Parquet.
#' @param parquet Raw vector: the Parquet file.
fake_openml_app <- function(parquet = raw()) {
  app <- webfakes::new_app()
  app$locals$hits <- list()
  app$locals$parquet <- parquet
  app$locals$arff <- "@relation r\n@attribute x numeric\n@data\n1\n2\n"
  path <- withr::local_tempfile()
  writeBin(charToRaw(app$locals$arff), path)
  app$locals$md5 <- unname(tools::md5sum(path))
  packed <- write_fixture(charToRaw(app$locals$arff), withr::local_tempfile(fileext = ".gz"))
  app$locals$packed <- readBin(packed, "raw", file.size(packed))

  app$get("/api/v1/json/data/:id", function(req, res) {
    id <- req$params$id
    key <- paste0("about-", id)
    hits <- sum(req$app$locals$hits[[key]], 1)
    req$app$locals$hits[[key]] <- hits
    refuse <- function(code, message) {
      error <- list(error = list(code = code, message = message))
      res$set_status(412L)$send_json(error, auto_unbox = TRUE)
    }
    about <- list(
      id = id, format = "ARFF", status = "active", md5_checksum = req$app$locals$md5,
      url = paste0("http://", req$get_header("Host"), "/data/v1/download/", id, "/a name.arff")
    )
    if (as.integer(id) >= 40L) {
      about$parquet_url <- paste0("http://", req$get_header("Host"), "/parquet/", id)
    }
    describe <- function(...) {
      reply <- list(data_set_description = utils::modifyList(about, list(...)))
      res$send_json(reply, auto_unbox = TRUE)
    }
    switch(id,
      "2" = res$redirect("/api/v1/json/data/3", 301L),
      "10" = refuse("111", "Unknown dataset"),
      "11" = refuse("112", "No access granted"),
      "12" = if (hits == 1) refuse("107", "Database connection error.") else describe(),
      "13" = res$set_status(503L)$send("<html>{busy}</html>"),
      "14" = res$send("<html>Please sign in</html>"),
      "15" = describe(format = "Sparse_ARFF"),
      "16" = describe(status = "deactivated"),
      "17" = describe(md5_checksum = NULL),
      "18" = describe(url = "data.arff"),
      "19" = res$redirect("/api/v1/json/data/19", 301L),
      "30" = describe(status = "in_preparation"),
      "31" = describe(error = "Bad {row}", warning = "No target"),
      "32" = describe(format = "CSV"),
      "43" = describe(url = NULL, md5_checksum = NULL),
      "44" = describe(format = "Parquet"),
      "45" = describe(format = "Sparse_ARFF"),
      "46" = describe(format = "Rimage"),
      describe()
    )
  })

  # A plain `:name` would match neither the space nor the dot.
  app$get(webfakes::new_regexp("^/data/v1/download/(?<id>[0-9]+)/.+$"), function(req, res) {
    key <- paste0("file-", req$params$id)
    hits <- sum(req$app$locals$hits[[key]], 1)
    req$app$locals$hits[[key]] <- hits
    whole <- req$app$locals$arff
    cut <- substr(whole, 1, nchar(whole) - 2)
    switch(req$params$id,
      "3" = res$redirect("/data/v1/download/1/moved.arff", 302L),
      "20" = res$send(cut),
      "21" = res$send(if (hits == 1) cut else whole),
      "22" = res$set_header("Content-Length", nchar(whole))$write(cut),
      "23" = res$set_status(404L)$send("Not found"),
      "24" = if (hits == 1) res$delay(20) else res$send(whole),
      "25" = res$send(if (hits == 1) whole else cut),
      "26" = res$set_header("Content-Encoding", "gzip")$send(req$app$locals$packed),
      "41" = res$send(cut),
      "42" = if (hits == 2) res$send(whole) else res$set_status(503L)$send("Busy"),
      "47" = ,
      "48" = ,
      "49" = ,
      "50" = res$set_status(404L)$send("Not found"),
      res$send(whole)
    )
  })

  app$get("/parquet/:id", function(req, res) {
    key <- paste0("parquet-", req$params$id)
    hits <- sum(req$app$locals$hits[[key]], 1)
    req$app$locals$hits[[key]] <- hits
    whole <- req$app$locals$parquet
    switch(req$params$id,
      "47" = res$set_status(403L)$send("Access denied"),
      "48" = res$send(if (hits <= 2) utils::head(whole, -5L) else whole),
      "49" = res$send(c(charToRaw("PAR1"), as.raw(c(1:8, 8, 0, 0, 0)), charToRaw("PAR1"))),
      res$send(whole)
    )
  })

  app$get("/hits/:key", function(req, res) {
    res$send(as.character(sum(req$app$locals$hits[[req$params$key]])))
  })
  app
}
