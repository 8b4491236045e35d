test_that("ids survive the trip there and back, without a table of nodes", {
  needs_program()
  fit <- quietly(hem_fit(events, NULL, ~ send, ~ 1, settings = small, draws = 20, seed = 1))
  log <- quietly(simulate(fit, seed = 1, n_events = 200))
  expect_setequal(log$sender, ids)
  expect_setequal(unlist(log$receivers), ids)
  expect_equal(attr(log$time, "tzone"), "America/New_York")
  expect_lt(max(abs(as.numeric(log$time[1:5]) - as.numeric(events$time[1:5]))), 1e-6)
  expect_length(quietly(simulate(fit, nsim = 2, seed = 1)), 2)
})

test_that("a row for each receiver, factors and missing members give the same log", {
  expected <- small_check(events, nodes)$fingerprint
  pairs <- events[rep(1:150, lengths(events$receivers)), ]
  pairs$receivers <- factor(unlist(events$receivers))
  expect_equal(quietly(small_check(pairs, nodes))$fingerprint, expected)
  events$receivers <- I(lapply(events$receivers, c, NA))
  events$cc <- NA
  expect_equal(small_check(events, nodes)$fingerprint, expected)
})

test_that("numbers as ids are the same in a list and outside one", {
  expected <- events
  expected$sender <- paste0(match(events$sender, ids), "00000")
  expected$receivers <- lapply(events$receivers, function(x) paste0(match(x, ids), "00000"))
  events$sender <- as.numeric(expected$sender)
  events$receivers <- lapply(expected$receivers, as.numeric)
  expect_equal(small_check(events)$fingerprint, small_check(expected)$fingerprint)
})

test_that("numbers and times keep their digits", {
  expect_equal(text_of(c(1e5, 0.1, NA, 2^53)), c("100000", "0.1", "", "9007199254740992"))
  expect_identical(as.numeric(text_of(1 / 3)), 1 / 3)
  expect_equal(
    text_of(.POSIXct(c(1e9 + 0.1, 59.9999999, NA), "Asia/Tokyo")),
    c("2001-09-09T01:46:40.100000Z", "1970-01-01T00:01:00.000000Z", "")
  )
})

test_that("an error names the row and the column", {
  needs_program()
  events$body <- "two\nlines"
  refused <- function(events, message, table = nodes) {
    expect_error(small_check(events, table), message, class = "hem_input_error")
  }
  bad <- events
  bad$receivers[[40]] <- c("7", "stranger")
  refused(bad, "^events, row 40, column 'receivers': [^/]*$")
  for (column in c("time", "sender")) {
    bad <- events
    bad[[column]][150] <- NA
    refused(bad, paste0("^events, row 150, column '", column, "': "))
  }
  refused(events, "^nodes, row 8, column 'id': .*first on row 2;", nodes[c(1:7, 2), ])
  refused(as.list(events), "events is a list")
})

test_that("doubts are warnings", {
  needs_program()
  nodes$floor <- factor(rep_len(1:3, 7))
  quietly(expect_warning(small_check(events, nodes, ~ node(floor)), "as in floor = 2"))
  events$receivers[[9]] <- character()
  expect_warning(small_check(events, nodes), "^events: .*first on row 9", class = "hem_warning")
})

test_that("the calendar is that of the times, unless it is set", {
  share_of_pm <- function(...) with(small_check(..., nodes = nodes)$terms, mean[term == "pm"])
  in_utc <- events
  attr(in_utc$time, "tzone") <- "UTC"
  expect_equal(share_of_pm(events, settings = list(data.timezone = "UTC")), share_of_pm(in_utc))
  expect_false(share_of_pm(events) == share_of_pm(in_utc))
})

test_that("TZ may name a file", {
  before <- Sys.getenv("TZ", NA)
  on.exit(if (is.na(before)) Sys.unsetenv("TZ") else Sys.setenv(TZ = before))
  expected <- small_check(events, nodes)$terms
  attr(events$time, "tzone") <- ""
  file <- "/usr/share/zoneinfo/America/New_York"
  skip_if_not(file.exists(file))
  others <- c(link = tempfile(), copy = tempfile())
  file.symlink(file, others[["link"]])
  file.copy(file, others[["copy"]])
  for (zone in c("America/New_York", file, others)) {
    Sys.setenv(TZ = paste0(":", zone))
    expect_equal(small_check(events, nodes)$terms, expected)
  }
})

test_that("a level may hold quotes", {
  nodes$disk <- rep_len(c("5\"", "\"big\", round", "plain"), 7)
  timing <- ~ node(disk = "5\"") + node(disk == "\"big\", round")
  terms <- quietly(small_check(events, nodes, timing))$terms
  expect_equal(utils::tail(terms$mean, 2), c(3, 2) / 7)
})

test_that("types and weights come back as they went", {
  needs_program()
  events$Kind <- rep_len(c("Li, Ana", "-1", "007"), 150)
  events$minutes <- rep_len(c(-1.125, 2), 150)
  keys <- c(small, data.type_column = "kind", data.weight_column = "minutes")
  fit <- quietly(hem_fit(events, nodes, ~ send, ~ 1, settings = keys, draws = 20, seed = 1))
  log <- quietly(simulate(fit, seed = 1, n_events = 100))
  expect_setequal(log$Kind, events$Kind)
  expect_identical(sort(unique(log$minutes)), c(-1.125, 2))
})

test_that("records are no ids", {
  events$receivers <- lapply(events$receivers, function(id) data.frame(id, name = "x"))
  expect_error(small_check(events), "row 1, column 'receivers': the cell holds records")
})
