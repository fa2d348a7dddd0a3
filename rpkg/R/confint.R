#' Confidence intervals
#'
#' The 95% intervals that a result prints: the ratio and the odds ratio of [knox_test()], each cell
#' of a grid, each band of [tau_statistic()], each group of a Knox test [by_group()], the parameters
#' of [fit_hawkes()], the figures of a [backtest()], and the power from [knox_power()]. Any other
#' result has none, and the error says why. Those of tau hold for all its bands at once, and the
#' others for one row at a time.
#'
#' @param object A result.
#' @param parm The rows to give, by name or number. By default, all.
#' @param level Only 0.95. The intervals are not symmetric, so they cannot be rescaled, and their
#'   coverage has been measured at that level alone. Any other is an error.
#' @param ... Not used. Any that are given draw a warning.
#' @return A matrix with the lower and the upper limits. If the result doubts its intervals, a
#'   warning says why.
#' @examplesIf stcluster_available()
#' confint(knox_test(burkitt_events(), space = 10, time = 180, seed = 1))
#' @importFrom stats confint
#' @export
#' @rawNamespace
#' S3method(confint, knox, confint.stcluster_result)
#' S3method(confint, stKtest, confint.stcluster_result)
#' S3method(confint, stcluster_check, confint.stcluster_result)
#' S3method(confint, stcluster_daily, confint.stcluster_result)
#' S3method(confint, stcluster_projection, confint.stcluster_result)
#' S3method(confint, stcluster_state, confint.stcluster_result)
confint.stcluster_result <- function(object, parm, level = 0.95, ...) {
  warn_of_unused("confint", ...)
  object <- result_in(object)
  limits <- limits_of(object)
  check_level("level", level)
  if (!missing(parm)) limits <- limits[chosen_rows(parm, rownames(limits)), , drop = FALSE]
  cautions <- caution_of(object)
  if (inherits(object, "stcluster_by_group")) {
    cautions <- group_cautions(object)
    cautions <- cautions[names(cautions) %in% rownames(limits)]
  }
  for (caution in stats::na.omit(cautions)) warning(caution, call. = FALSE)
  limits
}

limits_of <- function(x) {
  kind <- kind_of(x)
  rows <- if (is.null(kind$term)) x else own_rows(x, kind)
  if (is.null(kind$estimate) || is.null(rows[[with_ends(kind$estimate)[2]]])) {
    why <- c(kind$no_interval, "An earlier release saved it. Run the analysis again.")[1]
    input_error("This result has no confidence interval. ", why)
  }
  estimates <- c(kind$estimate, kind$further)
  blocks <- lapply(estimates[paste0(estimates, "_lower") %in% names(rows)], function(name) {
    terms <- if (is.null(kind$term)) name else kind$term(rows)
    if (!is.null(kind$term) && length(estimates) > 1) terms <- paste0(name, ": ", terms)
    limits <- unlist(unclass(rows)[with_ends(name)[-1]])
    names <- list(terms, c("2.5 %", "97.5 %"))
    matrix(replace(limits, is.na(limits), NA), ncol = 2, dimnames = names)
  })
  do.call(rbind, blocks)
}

check_level <- function(name, level) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(abs(level - 0.95) < 1e-9)) {
    input_error(
      name, " must be 0.95, not ", deparse1(level), ". The intervals are computed, and their ",
      "coverage has been measured, at that level alone."
    )
  }
}

chosen_rows <- function(parm, terms) {
  if (is.factor(parm)) parm <- as.character(parm)
  numbered <- is.numeric(parm) && all(parm %in% seq_along(terms))
  left_out <- is.numeric(parm) && all(-parm %in% seq_along(terms))
  if (!length(parm) || !(numbered || left_out || (is.character(parm) && all(parm %in% terms)))) {
    input_error(
      "parm is ", deparse1(parm), ". Give numbers from 1 to ", length(terms), ", or names among ",
      toString(dQuote(terms, FALSE), width = 300), "."
    )
  }
  parm
}
