# Thresholds that carry their unit, as objects of the units package or as difftimes, cross as text
# such as "200m". Mirrors are left alone: their originals take the bare numbers.
with_units_as_text <- function(name, args) {
  if (startsWith(name, "compat.")) {
    return(args)
  }
  for (argument in setdiff(names(args), c("x", "y", "t"))) {
    args[argument] <- list(unit_text(args[[argument]], argument))
  }
  args
}

unit_text <- function(value, argument) {
  if (is.list(value) && !is.object(value)) {
    return(lapply(value, unit_text, argument))
  }
  if (inherits(value, "difftime")) {
    return(amounts_in(value, units(value), value))
  }
  if (!inherits(value, "units")) {
    return(value)
  }
  text_of_units(value, argument)
}

# Python's symbols for the units in which results can print.
printed_units <- c(
  m = "m", km = "km", ft = "ft", mi = "mi", usft = "US_survey_foot",
  d = "d", s = "s", min = "min", h = "h", w = "week", mo = "month", y = "year"
)

text_of_units <- function(value, argument) {
  own <- units::deparse_unit(value)
  if (own %in% c("", "1")) {
    return(value)
  }
  one <- units::set_units(1, units(value), mode = "standard")
  sizes <- vapply(printed_units, function(unit) {
    tryCatch(
      as.double(units::set_units(one, unit, mode = "standard")),
      error = function(e) NA_real_
    )
  }, 0)
  if (all(is.na(sizes))) {
    input_error(argument, " is in ", own, ". Give a length or a span of time.")
  }
  same <- which(abs(sizes - 1) < 1e-9)
  if (length(same)) {
    return(amounts_in(value, names(same), value))
  }
  first <- which(!is.na(sizes))[1]
  amounts_in(as.double(value) * sizes[[first]], names(first), value)
}

# To 15 digits, so that the conversion's rounding does not move a pair across the threshold.
amounts_in <- function(amounts, unit, like) {
  structure(paste0(sprintf("%.15g", as.double(amounts)), unit), dim = dim(like))
}
