augment <- generics::augment
cases <- fever_cases()
shuffled <- withr::with_seed(1, sample(nrow(cases)))
local_test <- function(events) local_knox(events, 500, 7)
truth <- local_test(cases)$p_value

test_that("rows are found after sorting or filtering, with ids or without", {
  dated <- transform(cases, date = as.Date(date))
  european <- transform(cases[-1],
    date = format(as.Date(date), "%d/%m/%Y"), latitude = sub(".", ",", latitude, fixed = TRUE)
  )
  points <- sf::st_as_sf(dated[-1], coords = c("longitude", "latitude"), crs = 4326)
  for (data in list(cases, cases[-1], dated[-1], european, points)) {
    result <- local_test(data)
    expect_equal(expect_silent(augment(result, data))$.p.value, truth)
    expect_equal(expect_silent(augment(result, data[shuffled, ]))$.p.value, truth[shuffled])
    expect_message(some <- augment(result, data[shuffled[1:40], ]), "40 of the result's 578")
    expect_equal(some$.p.value, truth[shuffled[1:40]])
    expect_equal(nrow(augment(result, data[0, ])), 0)
  }
  expect_s3_class(augment(local_test(points), points), "sf")
  grouped <- dplyr::group_by(cases, date)
  expect_equal(dplyr::group_vars(augment(local_test(cases), grouped)), "date")
})

test_that("events made from vectors are found in columns of any name", {
  data <- data.frame(n = 578:1, a = cases$longitude, b = cases$latitude, c = as.Date(cases$date))
  for (ids in list(NULL, data$n)) {
    result <- local_test(Events(data$a, data$b, data$c, ids, crs = 4326))
    expect_equal(expect_silent(augment(result, data[shuffled, ]))$.p.value, truth[shuffled])
  }
})

test_that("rows that the reader left out get NA", {
  for (data in list(cases, cases[-1])) {
    data$longitude[c(2, 560)] <- NA
    data <- rbind(data, data[570, ])
    events <- read_events(data, drop_missing = TRUE, duplicates = "drop", since = "2024-01-05")
    result <- local_test(events)
    used <- which(!is.na(data$longitude) & data$date >= "2024-01-05" & !duplicated(data))
    expected <- replace(rep(NA, nrow(data)), used, result$p_value)
    expect_equal(expect_silent(augment(result, data))$.p.value, expected)
    rows <- c(shuffled, 579)
    expect_equal(expect_silent(augment(result, data[rows, ]))$.p.value, expected[rows])
  }
  burglaries <- utils::read.csv(write_sample("burglaries", tempfile(fileext = ".csv")))
  fit <- augment(result_of("fit_hawkes"), burglaries)
  expect_equal(is.na(fit$.background.chance), burglaries$date > "2024-04-30")
})

test_that("ids with leading zeros, repeated ids and clock times are matched", {
  data <- transform(cases, id = sprintf("%05d", shuffled))
  utils::write.csv(data, file <- tempfile(fileext = ".csv"), row.names = FALSE, quote = FALSE)
  result <- local_test(read_events(file, quiet = TRUE))
  expect_equal(augment(result, utils::read.csv(file)[578:1, ])$.p.value, rev(truth))

  data$id <- shuffled %% 50
  data$date <- as.POSIXct(data$date, "America/New_York") + shuffled * 61.5
  result <- suppressWarnings(local_test(read_events(data, id = "id")))
  expect_equal(augment(result, data[shuffled, ])$.p.value, result$p_value[shuffled])
})

test_that("a join that cannot be trusted is refused, or draws a warning", {
  numbered <- transform(cases, id = seq_along(id))
  result <- local_test(numbered)
  expect_warning(augment(result, transform(numbered, id = shuffled)), "another place or time")
  expect_input_error(augment(local_test(cases), data.frame(age = 1:578)), "cannot be matched")
  expect_input_error(augment(result, numbered, id = "code"), "id must name one column")
  expect_input_error(augment(result, newdata = numbered), "Pass those as data")
  expect_input_error(augment(result, "cases.csv"), "must be a data frame")

  days <- data.frame(day = as.Date(cases$date))
  result <- local_test(Events(cases$longitude, cases$latitude, days$day, crs = 4326))
  expect_warning(table <- augment(result, days), "taken to be in the order")
  expect_equal(table$.p.value, truth)
  expect_input_error(augment(result, days[shuffled, , drop = FALSE]), "not where they were")

  twins <- rbind(cases[-1], cases[570, -1])
  twins$kind <- rep(c("a", "b"), c(578, 1))
  result <- local_test(read_events(twins, where = list(kind = "a")))
  expect_true(is.na(expect_silent(augment(result, twins))$.hot[579]))
  expect_warning(augment(result, twins[579:1, ]), "matched in their order")
})

test_that("a monitor's events, which it sorts by time, go back to their rows", {
  data <- cases[shuffled, -1]
  monitor <- StcdMonitor(radius = 300, epsilon = 1, threshold = 1e4)
  monitor <- update(monitor, data[data$date < "2024-08", ])
  monitor <- update(monitor, batch <- data[data$date >= "2024-08", ])
  table <- suppressMessages(augment(monitor, data))
  own <- as.data.frame(monitor$result)
  expect_equal(is.na(table$.event), data$date < "2024-08")
  expect_equal(own$x[match(stats::na.omit(table$.event), own$event)], batch$longitude)
  latest <- utils::tail(generics::tidy(monitor), 1)
  expect_equal(sum(table$.cluster %in% latest$cluster), latest$observed)
})

test_that("each group's events get their values, and only a significant group is hot", {
  side <- ifelse(cases$latitude > stats::median(cases$latitude), "north", "south")
  result <- by_group(local_knox, cases[-1], side, 500, 7)
  table <- augment(result, cases[shuffled, -1])[order(shuffled), ]
  expect_equal(table$.group, side)
  expect_equal(table$.p.value[side == "north"], result$results$north$p_value)
  result$significant[] <- FALSE
  expect_false(any(augment(result)$.hot))
  own <- augment(result$results$south, cases[-1])
  expect_equal(is.na(own$.hot), side == "north")
})

test_that("a scan marks its cases, or the counts at its sites within its period", {
  result <- result_of("scan_test-events")
  table <- augment(result, cases[shuffled, ])
  expect_setequal(table$id[table$.cluster %in% 1], result$clusters[[1]]$case_ids)

  tracts <- utils::read.csv(write_sample("tracts", tempfile(fileext = ".csv")))
  counts <- read_counts(tracts)
  for (data in list(counts, counts[names(counts) != "id"])) {
    result <- scan_test(data, "poisson", "space-time", max_periods = 3, crs = 4326, replicates = 19)
    table <- augment(result, data[rev(seq_len(nrow(data))), ])
    expect_equal(sum(table$cases[table$.cluster %in% 1]), result$clusters[[1]]$observed)
  }
  expect_input_error(augment(result, data[names(data) != "time"]), "needs a column time")
  towns <- lattice_towns()[36:1, c("id", "cases")]
  expect_equal(augment(result_of("scan_test"), towns)$.cluster %in% 1, towns$cases == 25)
})
