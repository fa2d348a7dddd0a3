results <- every_result(c(result_recipes(), other_recipes(), mirror_recipes()))
tidy <- generics::tidy
glance <- generics::glance

# Where a generic is refused, the message says why and then what to use.
expect_answers <- function(generic, answering, check) {
  for (name in names(results)) {
    if (name %in% answering) {
      check(suppressWarnings(generic(results[[name]])), results[[name]])
    } else {
      advice <- "\\. .*(\\(\\)|x\\$|table|line_list|data)"
      testthat::expect_error(generic(results[[name]]), advice, class = "stcluster_input_error")
    }
  }
}

test_that("no kind of result is left out of the generics' table, or of these tests", {
  expect_setequal(vapply(results, stcluster:::kind_name, ""), names(stcluster:::result_kinds()))
  methods <- getNamespaceInfo("stcluster", "S3methods")
  printing <- grep("^stcluster_", methods[methods[, 1] == "print", 2], value = TRUE)
  inputs <- paste0("stcluster_", c("events", "map", "network", "window"))
  for (generic in c("tidy", "glance", "augment", "confint", "summary", "st_as_sf")) {
    expect_equal(setdiff(printing, c(inputs, methods[methods[, 1] == generic, 2])), character())
  }
})

test_that("tidy() and glance() give every kind a tibble with broom's names", {
  for (result in results) {
    for (table in list(expect_silent(tidy(result)), expect_silent(glance(result)))) {
      expect_s3_class(table, "tbl_df")
      expect_match(names(table), "^[a-z][a-z0-9.]*$")
      expect_false(anyDuplicated(names(table)) > 0)
      expect_equal("conf.low" %in% names(table), "conf.high" %in% names(table))
    }
    expect_equal(nrow(glance(result)), 1)
    expect_true(all(vapply(glance(result), is.atomic, TRUE)))
  }
  rows <- dplyr::bind_rows(lapply(every_result(), glance), .id = "name")
  expect_equal(rows$nobs[rows$name %in% c("knox_test", "scan_test")], c(578, 435))
})

test_that("the tables hold the result's own figures", {
  test <- results$knox_test
  expect_equal(
    unlist(tidy(test)[c("estimate", "conf.low", "conf.high", "statistic", "p.value")]),
    c(test$ratio, test$ratio_lower, test$ratio_upper, test$statistic, test$p_value),
    ignore_attr = TRUE
  )
  expect_equal(tidy(test)$caution, test$caution)
  grid <- results$near_repeat
  cells <- tidy(grid)
  at <- cbind(cells$space.band, cells$time.band)
  expect_equal(cells$conf.high, grid$ratio_upper[at])
  expect_equal(cells$adj.p.value, grid$adjusted_p_value[at])
  expect_equal(glance(grid)$p.value, grid$overall_p_value)
  expect_equal(tidy(results$fit_hawkes)$conf.low[2], results$fit_hawkes$space_scale_lower)
  expect_equal(tidy(results$scan_test)$members[[1]], results$scan_test$clusters[[1]]$members)
  expect_equal(tidy(results$run_satscan)$estimate, results$run_satscan$col$REL_RISK)
  expect_equal(tidy(results$NearRepeat)$p.value, c(results$NearRepeat$pvalues))
  expect_equal(tidy(results$knox), broom:::tidy.htest(results$knox), ignore_attr = TRUE)
  expect_equal(glance(results$run_daily)$new, 2)
})

test_that("the rows of chains and of alarms are those that write_result() writes", {
  written <- function(result, part) {
    utils::read.csv(write_result(result, tempfile(fileext = ".csv"), part))
  }
  chains <- written(results$event_chains, "chains")
  expect_equal(lapply(tidy(results$event_chains), as.character), lapply(chains, as.character),
    ignore_attr = TRUE
  )
  for (monitor in results[c("monitor", "monitor-cusum", "monitor-surface")]) {
    same <- c("cluster", "event", "x", "observed", "strength")
    expect_equal(as.list(tidy(monitor)[same]), as.list(written(monitor, "clusters")[same]))
  }
})

test_that("a result that found nothing has the columns of one that did", {
  towns <- lattice_towns()
  towns$cases <- 10
  none <- scan_test(towns, "poisson", replicates = 19)
  expect_equal(tidy(none), tidy(results$scan_test)[0, ])
  expect_equal(nrow(sf::st_as_sf(none)), 0)
  expect_true(all(is.na(generics::augment(none, towns)$.cluster)))
  watcher <- StcdMonitor(radius = 20, epsilon = 0.5, threshold = 1e30)
  for (quiet in list(watcher, update(watcher, burkitt_events()))) {
    expect_equal(tidy(quiet), tidy(results$monitor)[0, ])
    expect_false(glance(quiet)$alarm)
    expect_equal(nrow(sf::st_as_sf(quiet)), 0)
    expect_output(print(summary(quiet)), "Prospective")
  }
  expect_equal(nrow(tidy(event_chains(five_events(), 0.1, 0.1))), 0)
})

test_that("confint() gives tidy()'s intervals, or says why there are none", {
  having <- c(
    "knox_test", "near_repeat", "incremental_knox", "cross_knox", "tau_statistic", "by_group",
    "fit_hawkes", "backtest", "knox_power"
  )
  expect_answers(confint, having, function(limits, result) {
    table <- tidy(result)
    expect_equal(colnames(limits), c("2.5 %", "97.5 %"))
    expect_false(anyDuplicated(rownames(limits)) > 0)
    expect_equal(c(limits[seq_len(nrow(table)), ]), c(table$conf.low, table$conf.high),
      ignore_attr = TRUE
    )
    expect_input_error(confint(result, level = 0.9), "level must be 0.95, not 0.9")
    expect_input_error(tidy(result, conf.level = 0.99), "conf.level must be 0.95")
    expect_input_error(confint(result, "nothing"), "parm is \"nothing\"")
    expect_equal(suppressWarnings(confint(result, rownames(limits)[2])), limits[2, , drop = FALSE])
  })
  fit <- results$fit_hawkes
  expect_equal(rownames(confint(fit, -1)), c("space_scale", "time_scale"))
  expect_input_error(confint(fit, 4), "from 1 to 3")
  expect_warning(confint(results$knox_test), "unreliable")
  expect_warning(confint(results$by_group, "south"), "south: .*unreliable")
  expect_silent(confint(results$by_group, "north"))
  expect_warning(confint(fit, levl = 0.9), "does not use these arguments: levl")
  expect_named(tidy(fit, conf.int = FALSE), c("term", "estimate", "caution"))
})

test_that("augment() gives a row for each event or site, or says what to use", {
  having <- grep("^(local|event_|fit_|monitor|multi|scan_test(-events)?$)", names(results))
  expect_answers(generics::augment, names(results)[having], function(table, result) {
    expect_equal(nrow(table), c(result$data[["events"]], length(result$places$id))[1])
    expect_match(setdiff(names(table), c("id", "x", "y", "t")), "^\\.[a-z.]+$")
  })
})

test_that("st_as_sf() gives the layers of the GeoPackage, or says what to use", {
  having <- setdiff(names(result_recipes()), "scan_test-time")
  expect_answers(sf::st_as_sf, having, function(first, result) {
    suppressMessages(suppressWarnings(write_result(result, file <- tempfile(fileext = ".gpkg"))))
    parts <- sf::st_layers(file)$name
    for (part in parts) {
      ours <- if (part == parts[1]) first else suppressMessages(sf::st_as_sf(result, part))
      written <- sf::st_read(file, part, quiet = TRUE)
      expect_equal(setdiff(names(written), make.names(names(ours))), "geom")
      expect_equal(sf::st_coordinates(ours), sf::st_coordinates(written), ignore_attr = TRUE)
      expect_true(sf::st_crs(ours) == sf::st_crs(if (is.null(result$data$crs)) NA else 4326))
    }
  })
  expect_warning(sf::st_as_sf(results$mantel_test), "events alone")
  expect_equal(nrow(expect_silent(sf::st_as_sf(results$knox_test, "events"))), 578)
  expect_input_error(sf::st_as_sf(results$scan_test, "pairs"), "clusters.*members")
  groups <- results$by_group
  expect_equal(nrow(sf::st_as_sf(groups$results$north, "events")), groups$sizes[1])
})

test_that("a cluster's outline holds its cases, in degrees and in a projection", {
  cases <- sf::st_as_sf(read_events(fever_cases()))
  for (points in list(cases, sf::st_transform(cases, 32625))) {
    points <- points[c("id", "t")]
    result <- scan_test(read_events(points), "permutation", "space-time",
      period = "week", max_radius = "1km", replicates = 19
    )
    attr(result, "request")$name <- "gone" # the scan is not run again
    clusters <- sf::st_as_sf(result)
    expect_true(sf::st_crs(clusters) == sf::st_crs(points))
    expect_true(all(sf::st_is_valid(clusters)))
    inside <- points$id[sf::st_contains(clusters, points)[[1]]]
    expect_equal(setdiff(result$clusters[[1]]$members, inside), character())
    expect_silent(sf::st_write(clusters, tempfile(fileext = ".gpkg"), quiet = TRUE))
  }
})

test_that("summary() leads with the finding, and is short", {
  for (result in results[setdiff(names(results), names(mirror_recipes()))]) {
    brief <- summary(result)
    lines <- utils::capture.output(print(brief))
    expect_lt(length(lines), 70)
    expect_equal(lines[1], brief$title)
    expect_equal(nrow(brief$table), nrow(tidy(result)))
    expect_equal(length(brief$limits) > 0, inherits(result, "stcluster_result"))
  }
  local <- summary(results$local_knox)
  expect_match(local$conclusion, "^After allowing for 578 tests")
  expect_equal(local$table$p.value[1], min(results$local_knox$p_value))
  expect_output(print(local, rows = 3), "and 575 more")
  cases <- fever_cases()
  cases$date[3] <- NA
  result <- knox_test(read_events(cases, drop_missing = TRUE), 500, 7, replicates = 19)
  expect_output(print(summary(result)), "Cautions\n  - Incomplete rows were left out")
})
