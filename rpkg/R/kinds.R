# What tidy(), glance(), confint() and summary() take from each kind of result. They only rename and
# rearrange what Python computed, and so serve results of any release, with no Python.
#
# table     gives tidy()'s rows, under Python's names. The default is the result's main table.
# renamed   those names that broom has its own word for.
# estimate  the column that is broom's `estimate`. Its interval is in NAME_lower and NAME_upper.
# further   other columns that have an interval, for confint().
# term      gives each row's name.
# fields    the result's fields for glance(); counts gives more of them.
# first     gives the key by which summary() orders the rows.
# no_interval  why there is none, and what to use.
kind_of <- function(x) {
  name <- kind_name(x)
  kind <- result_kinds()[[name]]
  if (is.null(kind)) input_error("A later release of stcluster saved this result. Upgrade.")
  kind
}

kind_name <- function(x) {
  if (inherits(x, "knox") && is_near_repeat(x)) {
    return("NearRepeat")
  }
  sub("^stcluster_", "", grep("^(stcluster_|knox$|stKtest$)", class(x), value = TRUE)[1])
}

result_kinds <- function() {
  c(test_kinds(), grid_kinds(), cluster_kinds(), model_kinds(), other_kinds())
}

simulation_fields <- c("replicates", "seed")
overall_p <- c(p_value = "overall_p_value")
use_knox <- "knox_test() and near_repeat() give the size of an effect, with an interval."

test_kinds <- function() {
  only_tests <- paste("It tests, and estimates no effect.", use_knox)
  test <- function(shown, fields, ...) {
    list(
      table = function(x) c(picked(x, shown), picked(x, c("method", "alternative"))),
      fields = c(shown, fields, simulation_fields, "stopped_early", "null_model"), ...
    )
  }
  plain <- c("statistic", "p_value")
  envelope <- test(c(plain, "test"), "level", no_interval = paste(
    "Its envelope shows what chance would give, and is no confidence interval. It is in",
    "as.data.frame(), and the test's own argument level sets its width."
  ))
  list(
    knox_test = test(
      c(with_ends("ratio"), "statistic", "expected", "p_value", "approximate_p_value"),
      c(with_ends("odds_ratio"), "space", "time"),
      estimate = "ratio", further = "odds_ratio"
    ),
    mantel_test = test(
      c(estimate = "r", "statistic", "expected", "p_value"), "transform", no_interval = only_tests
    ),
    jacquez_test = list(
      fields = c(overall_p, simulation_fields, "stopped_early", "null_model"),
      no_interval = only_tests
    ),
    k_interaction_test = test(c(plain, "test"), c("area", "duration"), no_interval = only_tests),
    spatial_k_test = envelope,
    temporal_k_test = envelope,
    counting_test = test(plain, "critical_gap", no_interval = only_tests),
    k_function = list(
      renamed = c(estimate = "d", std_error = "se"), fields = c("area", "duration"),
      first = function(table) -table$residual,
      no_interval = paste("Its standard errors hold only if there is no interaction.", use_knox)
    )
  )
}

grid_kinds <- function() {
  grid <- function(...) {
    list(
      estimate = "ratio", renamed = c(statistic = "z"),
      term = function(table) paste(table$space_band, "x", table$time_band),
      fields = c(overall_p, "space_range", "time_range", ...),
      counts = function(x) list(cells = length(x$observed), excess_cells = total(x[["excess"]])),
      first = function(table) -table$statistic
    )
  }
  list(
    near_repeat = grid("metric", simulation_fields, "stopped_early", "null_model"),
    incremental_knox = grid("cumulative", simulation_fields, "stopped_early", "null_model"),
    cross_knox = grid("first_events", "then_events"),
    tau_statistic = list(
      estimate = "tau", term = function(table) table$space_band,
      fields = c(overall_p, with_ends("space_range"), "time", "total_related", "total_unrelated")
    ),
    by_group = list(
      estimate = "ratio", renamed = c(estimate = "r"), term = function(table) table$group,
      fields = c("analysis", simulation_fields),
      counts = function(x) {
        list(groups = length(x$groups), significant = sum(x$significant), failed = length(x$errors))
      },
      first = function(table) table$p.value,
      no_interval = "Each group's own result is in x$results: try confint() on one of those."
    )
  )
}

cluster_kinds <- function() {
  picked_as_extreme <- paste(
    "A cluster is picked for being extreme, so an ordinary interval for its relative risk would",
    "lie too high. Judge it by its p-value, in tidy()."
  )
  scan <- function(..., table = cluster_rows, renamed = c(statistic = "llr")) {
    list(
      table = table, renamed = c(renamed, estimate = "relative_risk"),
      fields = c("p_value", ..., simulation_fields), no_interval = picked_as_extreme,
      counts = function(x) c(picked(x$data, "sites"), clusters = nrow(attr(x, "frame")))
    )
  }
  list(
    scan_test = scan(
      "statistic", "model", "window", "prospective", "overdispersed", "stopped_early"
    ),
    multiobjective_scan = scan("model"),
    run_satscan = scan(
      table = function(x) stats::setNames(x$col, tolower(names(x$col))),
      renamed = c(
        centre = "loc_id", statistic = "test_stat", statistic = "llr", estimate = "rel_risk"
      )
    ),
    local_knox = list(
      renamed = c(statistic = "z"), fields = c("space", "time", "fdr", simulation_fields),
      counts = function(x) list(hot = sum(x$hot)), first = function(table) table$p.value,
      no_interval = paste("It tests each event.", use_knox)
    ),
    event_chains = list(
      table = chain_rows, fields = c("space", "time", "expected_repeats", "expected_originators"),
      counts = function(x) {
        list(
          chains = length(unique(x$chain[x$chain_size > 1])), repeats = sum(x[["repeat"]]),
          originators = sum(x$originator)
        )
      },
      first = function(table) -table$events,
      no_interval = paste("It describes the events, and estimates nothing.", use_knox)
    ),
    monitor = list(
      table = alarm_rows, fields = c("monitor", "alarm", "waiting"),
      counts = function(x) {
        latest <- lapply(unclass(x)[c("statistic", "threshold")], function(all) rev(all)[1])
        c(latest, counted = length(x$event), alarms = length(x$alarms))
      },
      first = function(table) -table$event,
      no_interval = "It raises alarms, and estimates nothing. tidy() lists the alarms' clusters."
    )
  )
}

model_kinds <- function() {
  parameters <- c("branching_ratio", "space_scale", "time_scale")
  list(
    fit_hawkes = list(
      table = function(x) {
        values <- function(end) unlist(unclass(x)[paste0(parameters, end)], use.names = FALSE)
        ends <- lapply(c("", "_lower", "_upper"), values)
        c(list(term = parameters), stats::setNames(ends, with_ends("estimate")))
      },
      estimate = "estimate", term = function(table) table$term,
      fields = c(
        statistic = "likelihood_ratio", "verdict", "offspring_share", "dispersion", "converged",
        "left_out"
      )
    ),
    hawkes_forecast = list(
      fields = c(
        "start", "end", "total", "background_total", "top_area_share", "top_expected_share"
      ),
      counts = function(x) list(zones = length(x$top), top_zones = sum(x$top)),
      first = function(table) table$rank,
      no_interval = "It gives expected counts alone. backtest() shows how such forecasts fared."
    ),
    backtest = list(
      estimate = "hit_rate", further = c("pai", "advantage"), term = function(table) table$method,
      fields = c("winner", "clear", "start", "end", "horizon", "share"),
      counts = function(x) list(forecasts = length(x$dates), forecast_events = sum(x$counts))
    ),
    knox_power = list(
      estimate = "power", term = function(table) id_text(table$size),
      fields = c("space", "time", parameters, "share_reported", "studies", "seed")
    )
  )
}

other_kinds <- function() {
  mirror <- list(
    table = function(x) {
      names <- c("statistic", p_value = "p.value", "parameter", "method", "alternative")
      picked(x, names[names %in% names(x)])
    },
    no_interval = paste("The function that it mirrors has none.", use_knox)
  )
  stages <- c("host", "link", "device")
  list(
    daily = list(
      table = as.data.frame,
      fields = c("today", "since", "until", "exit_status", "false_signals_a_year"),
      counts = function(x) {
        signals <- as.data.frame(x)
        statuses <- c("new", "grown", "ended")
        c(signals = length(unique(signals$signal)), table(factor(signals$status, statuses)))
      },
      no_interval = "It follows signals. Judge each by its recurrence interval, in tidy()."
    ),
    check = list(
      table = function(x) list(finding = x$findings),
      fields = c(nobs = "rows", "kind", "first_time", "last_time", "precision"),
      counts = function(x) list(findings = length(x$findings), gaps = nrow(x$gaps)),
      no_interval = "It describes the data. tidy() lists what it found."
    ),
    projection = list(
      table = function(x) {
        list(stage = stages, seconds = unlist(x[paste0(stages, "_seconds")], use.names = FALSE))
      },
      fields = c(nobs = "events", "replicates", "pairs", "projected_seconds", "limited_by"),
      no_interval = "It is arithmetic, with no chance in it. tidy() gives each stage's time."
    ),
    knox = mirror,
    stKtest = mirror,
    NearRepeat = list(
      table = function(x) {
        bands <- unname(dimnames(x$observed))
        cells <- expand.grid(
          space_band = bands[[1]], time_band = bands[[2]], stringsAsFactors = FALSE
        )
        c(cells, lapply(unclass(x)[near_repeat_tables], as.vector))
      },
      renamed = c(estimate = "knox_ratio", p_value = "pvalues"),
      counts = function(x) list(cells = length(x$observed), pairs = sum(x$observed)),
      no_interval = mirror$no_interval
    )
  )
}

with_ends <- function(name) {
  paste0(name, c("", "_lower", "_upper"))
}

# Fields that hold one value, under any new names. One that an earlier release lacked is NA.
picked <- function(x, fields) {
  values <- lapply(fields, function(field) if (length(x[[field]])) unname(c(x[[field]])) else NA)
  names <- if (is.null(names(fields))) fields else names(fields)
  stats::setNames(values, ifelse(nzchar(names), names, fields))
}

total <- function(flags) {
  if (is.null(flags)) NA_integer_ else sum(flags)
}

# A table with no cluster has the types of one with some, so that the two can be bound.
cluster_rows <- function(x) {
  rows <- as.list(attr(x, "frame"))
  if (!length(x$clusters)) {
    times <- x[["periods"]]$start
    types <- list(
      centre = x$places$id, members = list(), start = times, end = times, place = "",
      direction = "", hierarchical = NA, gini = NA
    )
    for (name in intersect(names(types), names(rows))) rows[[name]] <- types[[name]][0]
  }
  rows
}

# The chains of two or more events.
chain_rows <- function(x) {
  events <- attr(x, "frame")
  events <- events[events$chain_size > 1, ]
  events <- events[order(events$chain, events$t), ]
  first <- events[!duplicated(events$chain), ]
  list(
    chain = first$chain, events = first$chain_size, first_id = first$id, start = first$t,
    end = events$t[!duplicated(events$chain, fromLast = TRUE)]
  )
}

# Each cluster of each alarm, then those alive at the latest event, as write_result() numbers them.
monitor_clusters <- function(x) {
  moments <- lapply(x$alarms, c, alarm = TRUE)
  alarmed <- vapply(moments, function(moment) moment$event, 0)
  if (!x$data$events %in% alarmed) {
    now <- list(event = x$data$events, time = rev(x$time)[1], clusters = x$clusters, alarm = FALSE)
    moments <- c(moments, list(now))
  }
  own <- function(moment) lapply(moment$clusters, c, moment[c("event", "time", "alarm")])
  unlist(lapply(moments, own), recursive = FALSE)
}

alarm_rows <- function(x) {
  clusters <- monitor_clusters(x)
  number <- numeric()
  types <- list(
    alarm = logical(), event = number, time = x$time[0], new = logical(), x = number, y = number,
    major = number, minor = number, angle = number, start = x$time[0], observed = number,
    expected = number, strength = number
  )
  column <- function(name, type) {
    if (length(clusters)) do.call(c, unname(sapply(clusters, picked, name))) else type
  }
  c(
    list(cluster = as.double(seq_along(clusters))), Map(column, names(types), types),
    list(members = lapply(clusters, function(cluster) cluster$members))
  )
}

# A monitor stands for its latest report.
result_in <- function(x) {
  if (!inherits(x, "stcluster_state")) {
    return(x)
  }
  if (is.null(x$result)) monitor_result(x) else x$result
}

# Why the result's figures may not hold, or NA.
caution_of <- function(x) {
  texts <- gsub("`", "", unlist(c(x[["caution"]], x[["caveats"]], attr(x, "caution"))))
  if (any(nzchar(texts))) paste(texts, collapse = " ") else NA_character_
}
