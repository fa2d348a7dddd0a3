#' Knox test on distance vectors, as in surveillance
#'
#' A drop-in replacement for `surveillance::knox()`: the same arguments give the same object.
#'
#' The original has two faults, which this function keeps. Its Poisson p-value is P(X > observed),
#' and it shuffles pairs where it should permute events, which makes the null too narrow when events
#' bunch. Where either matters, a message gives the corrected figure;
#' `options(stcluster.notices = FALSE)` silences it. [knox_test()] has neither fault, and needs no
#' vectors over pairs.
#'
#' @param dt,ds Each pair's lag and distance, or logical vectors that say whether it is close. Pairs
#'   with an `NA` are left out, with a warning.
#' @param eps.t,eps.s The largest close lag and distance. A logical vector needs none.
#' @param simulate.p.value,B Simulate `B` replicates, or use the Poisson approximation.
#' @param ... Any of `.parallel` (the number of threads; nothing forks), `.seed` (a seed for this
#'   call alone) and `.verbose` (`FALSE` for no progress bar).
#' @param exact.stream Replay the original's shuffles, for the same replicates after the same
#'   [set.seed()]. By default, counts are drawn directly from the same distribution.
#' @param permute `"pairs"` for the original's null, or `"events"` for the valid test, which needs
#'   vectors in the order of [dist()].
#' @return An object of class `knox` and `htest`; see [plot.knox()] for its methods.
#' @references
#' Knox (1964). The detection of space-time interactions. Applied Statistics 13, 25-30.
#'
#' Meyer, Warnke, Rössler and Held (2016). Model-based testing for space-time interaction using
#' point processes. Spatial and Spatio-temporal Epidemiology 17, 15-25.
#' @examplesIf stcluster_available()
#' cases <- burkitt_events()
#' knox(dist(cases$t), dist(cbind(cases$x, cases$y)), eps.t = 5, eps.s = 20, .seed = 1)
#' @export
knox <- function(dt, ds, eps.t, eps.s, simulate.p.value = TRUE, B = 999, ...,
                 exact.stream = FALSE, permute = "pairs") {
  data_name <- paste("dt =", deparse(substitute(dt)), "and ds =", deparse(substitute(ds)))
  in_time <- closeness(dt, eps.t, "dt", "eps.t")
  in_space <- closeness(ds, eps.s, "ds", "eps.s")
  args <- list(
    dt = in_time$flags, ds = in_space$flags, simulate_p_value = simulate.p.value, B = B,
    exact_stream = exact.stream, permute = permute
  )
  value <- if (isTRUE(simulate.p.value)) simulate_knox(args, ...) else call_mirror("knox", args)
  as_knox(value, data_name, list(dt = in_time$labels, ds = in_space$labels))
}

# Only flags cross to Python: an eighth of the bytes of the distances.
closeness <- function(values, eps, name, eps_name) {
  if (!is.logical(values) && !is.numeric(values) && !inherits(values, "difftime")) {
    input_error(name, " must be a numeric or logical vector over pairs, such as dist() gives.")
  }
  if (is.matrix(values) && isSymmetric(unclass(values))) {
    warning(name, " is a symmetric matrix: all its cells count. Use lower.tri().", call. = FALSE)
  }
  if (is.logical(values)) {
    return(list(flags = as_flags(values), labels = c("close", "not close")))
  }
  if (missing(eps) || !is_threshold(eps)) input_error(eps_name, " must be one number, at least 0.")
  list(flags = as_flags(values <= eps), labels = paste(c("<=", " >"), eps))
}

is_threshold <- function(eps) {
  (is.numeric(eps) || inherits(eps, "difftime")) && length(eps) == 1 && isTRUE(eps >= 0)
}

as_flags <- function(close) {
  as_wire(c(vector_to_wire(close), list(dim = NULL, scalar = FALSE)))
}

simulate_knox <- function(args, .parallel = NULL, .seed = NULL, .verbose = TRUE) {
  if (!is.null(.seed)) {
    saved <- random_seed()
    set.seed(.seed)
    on.exit(set_random_seed(saved))
  }
  options <- list(
    seed = session_generator(),
    parallel = if (inherits(.parallel, "cluster")) length(.parallel) else .parallel,
    verbose = if (isFALSE(.verbose)) FALSE
  )
  respell <- function(names) dotted(sub("^parallel", "_parallel", names))
  call_mirror("knox", c(args, options), respell)
}

as_knox <- function(value, data_name, labels) {
  simulated <- !is.null(value$permstats)
  structure(
    list(
      method = value$method,
      data.name = data_name,
      statistic = c("number of close pairs" = as_count(value$statistic)),
      parameter = if (simulated) c(B = as_count(value$parameter)) else c(lambda = value$parameter),
      p.value = structure(value$p.value, Poisson = if (simulated) value$poisson.p.value),
      alternative = "greater",
      null.value = c(number = value$null.value),
      permstats = if (simulated) as_count(value$permstats),
      table = as.table(matrix(as_count(value$table), 2, dimnames = labels))
    ),
    class = c("knox", "htest")
  )
}

# Integers, as in the original, while they fit.
as_count <- function(counts) {
  if (all(counts <= .Machine$integer.max)) as.integer(counts) else counts
}
