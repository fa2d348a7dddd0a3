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
    return(amounts_in(as.double(value, units = "secs"), "s", value))
  }
  if (!inherits(value, "units")) {
    return(value)
  }
  text_of_units(value, argument)
}

text_of_units <- function(value, argument) {
  own <- units::deparse_unit(value)
  calendar <- c(month = "mo", months = "mo", year = "y", years = "y", yr = "y")
  if (own %in% c("", "1")) {
    return(value)
  }
  if (own %in% names(calendar)) {
    return(amounts_in(value, calendar[[own]], value))
  }
  for (unit in c("m", "s")) {
    converted <- try(units::set_units(value, unit, mode = "standard"), silent = TRUE)
    if (!inherits(converted, "try-error")) {
      return(amounts_in(converted, unit, value))
    }
  }
  input_error(argument, " is in ", own, ". Give a length or a span of time.")
}

# To 15 digits, so that the conversion's rounding does not move a pair across the threshold.
amounts_in <- function(amounts, unit, like) {
  structure(paste0(sprintf("%.15g", as.double(amounts)), unit), dim = dim(like))
}
