# One small result of every kind, each made when it is first asked for. A name starts with the
# result's method; what follows a dash is a variant that has another shape.
# tests/project/test_result_kinds.py fails if a kind is missing here.

# Simulated cases in degrees, with dates and ids, that end in an outbreak.
fever_cases <- function() {
  utils::read.csv(write_sample("fever", tempfile(fileext = ".csv")))
}

lattice_towns <- function() {
  towns <- data.frame(expand.grid(x = 1:6, y = 1:6), id = sprintf("%03d", 1:36), population = 1000)
  towns$cases <- ifelse((towns$x - 3)^2 + (towns$y - 4)^2 <= 1, 25, 10)
  towns
}

satscan_study <- function() {
  dir.create(folder <- tempfile())
  towns <- c("a", "b", "c", "d")
  writeLines(paste(towns, c(30, 9, 11, 10)), file.path(folder, "flu.cas"))
  writeLines(paste(towns, 2024, 1000), file.path(folder, "flu.pop"))
  writeLines(paste(towns, 48 + 1:4 / 10, 16), file.path(folder, "flu.geo"))
  writeLines(c(
    "[Input]", "CaseFile=flu.cas", "PopulationFile=flu.pop", "CoordinatesFile=flu.geo",
    "PrecisionCaseTimes=0", "[Output]", "ResultsFile=flu.txt",
    "MostLikelyClusterEachCentroidDBase=y"
  ), file.path(folder, "flu.prm"))
  file.path(folder, "flu.prm")
}

dengue_job <- function() {
  dir.create(folder <- tempfile())
  cases <- write_sample("notifications", file.path(folder, "cases.csv"))
  write_daily_job(cases, file.path(folder, "job.toml"), where = c(disease = "dengue"))
}

result_recipes <- function() {
  delayedAssign("burkitt", burkitt_events())
  delayedAssign("fever", read_events(fever_cases()))
  delayedAssign("burglaries", read_events(write_sample("burglaries", tempfile(fileext = ".csv"))))
  box <- c(245, 235, 345, 420)
  few <- function(method, ...) method(..., replicates = 99, seed = 1)
  half <- function(odd) {
    rows <- which(burkitt$y %% 2 == odd)
    Events(burkitt$x[rows], burkitt$y[rows], burkitt$t[rows])
  }
  watched <- function(monitor, ...) monitor(..., baseline = 130, horizon = 30, seed = 1)
  list(
    knox_test = function() few(knox_test, fever, "500m", "7d"),
    mantel_test = function() few(mantel_test, burkitt),
    jacquez_test = function() few(jacquez_test, burkitt, 3),
    `jacquez_test-several` = function() few(jacquez_test, burkitt, 1:3),
    near_repeat = function() few(near_repeat, burglaries, c(0, 100, 200, 400), c(0, 7, 14, 28)),
    incremental_knox = function() few(incremental_knox, burkitt, c(5, 10, 20), c(90, 180)),
    cross_knox = function() cross_knox(half(0), half(1), 0:2 * 10, -2:2 * 90),
    tau_statistic = function() tau_statistic(burglaries, c(0, 100, 200, 400, 800), 14),
    local_knox = function() local_knox(fever, "500m", "7d"),
    event_chains = function() event_chains(fever, "300m", "7d"),
    k_function = function() k_function(burkitt, box, spaces = 1:4 * 5, lags = 1:3 * 100),
    k_interaction_test = function() {
      few(k_interaction_test, burkitt, box, spaces = 1:4 * 5, lags = 1:3 * 100)
    },
    spatial_k_test = function() few(spatial_k_test, burkitt, box, spaces = 1:4 * 5),
    temporal_k_test = function() few(temporal_k_test, burkitt, lags = 1:3 * 100),
    counting_test = function() few(counting_test, burkitt),
    scan_test = function() few(scan_test, lattice_towns(), "poisson"),
    `scan_test-events` = function() {
      few(scan_test, fever, "permutation", "space-time", period = "week", max_radius = "1km")
    },
    `scan_test-time` = function() {
      few(scan_test, data.frame(time = 1:12, cases = 5 + 9 * (1:12 == 7), population = 99),
          "poisson", "time")
    },
    multiobjective_scan = function() few(multiobjective_scan, lattice_towns()),
    run_satscan = function() run_satscan(satscan_study(), list(MonteCarloReps = 99), seed = 1),
    monitor = function() {
      run_monitor(StcdMonitor(radius = 20, epsilon = 0.5, threshold = 161), burkitt)
    },
    `monitor-cusum` = function() run_monitor(watched(KnoxCusumMonitor, 20, 180), burkitt),
    `monitor-surface` = function() run_monitor(watched(SurfaceMonitor, "500m", "7d"), fever),
    by_group = function() {
      few(by_group, knox_test, burkitt, ifelse(burkitt$y > 340, "north", "south"), 10, 180)
    },
    `by_group-grid` = function() {
      few(by_group, near_repeat, burkitt, ifelse(burkitt$y > 340, "north", "south"), 0:2 * 10,
          0:2 * 90)
    },
    fit_hawkes = function() fit_hawkes(burglaries, end = as.Date("2024-04-30")),
    hawkes_forecast = function() predict(result_of("fit_hawkes"), "2w", cell_size = "500m"),
    backtest = function() backtest(burglaries, start = as.Date("2024-03-01"), end = "2024-04-04"),
    knox_power = function() {
      knox_power(burkitt, 10, 180, 0.2, size = c(50, 200), studies = 10, window = box, seed = 1)
    }
  )
}

# What has no plot and is no stcluster_result: the daily job, the data check and the like.
other_recipes <- function() {
  list(
    run_daily = function() run_daily(dengue_job(), today = "2024-09-30"),
    replay_daily = function() replay_daily(dengue_job(), since = "2024-09-29"),
    check_data = function() check_data(fever_cases()),
    fpga_project = function() fpga_project(1000)
  )
}

mirror_recipes <- function() {
  delayedAssign("cases", burkitt_events())
  list(
    knox = function() {
      knox(dist(cases$t), dist(cbind(cases$x, cases$y)), 180, 10, B = 99, .verbose = FALSE)
    },
    NearRepeat = function() NearRepeat(cases$x, cases$y, cases$t, 0:2 * 10, 0:2 * 90, nrep = 99),
    stKtest = function() {
      stKtest(surveillance_data("imdepi"), eps.s = c(10, 20), eps.t = c(7, 14), B = 9, seed = 1)
    }
  )
}

surveillance_data <- function(name) {
  get(utils::data(list = name, package = "surveillance", envir = environment()))
}

result_of <- local({
  recipes <- c(result_recipes(), other_recipes(), mirror_recipes())
  made <- list()
  function(name) {
    if (is.null(made[[name]])) {
      value <- withr::with_seed(1, suppressMessages(suppressWarnings(recipes[[name]]())))
      made[[name]] <<- value
    }
    made[[name]]
  }
})

# By name. The default is every stcluster_result.
every_result <- function(recipes = result_recipes()) {
  sapply(names(recipes), result_of, simplify = FALSE)
}
