# Values cross as tagged raw bytes: before 1.38, reticulate cannot convert arrays under NumPy 2,
# and it corrupts NA, dates and large integers. stcluster_r/bridge/wire.py is the twin of this file.

# A vector of length one arrives in Python as a scalar, unless it is wrapped in I().
to_wire <- function(value) {
  if (is.null(value)) {
    list(type = "null")
  } else if (inherits(value, "stcluster_wire")) {
    unclass(value)
  } else if (inherits(value, "python.builtin.object")) {
    list(type = "python", object = value)
  } else if (is.list(value) && !inherits(value, "POSIXlt")) {
    list_to_wire(value)
  } else {
    shape <- list(
      dim = if (!inherits(value, "dist")) as.list(dim(value)),
      scalar = length(value) == 1 && !inherits(value, "AsIs")
    )
    c(vector_to_wire(value), shape)
  }
}

list_to_wire <- function(value) {
  call <- as_python_call(value)
  if (!is.null(call)) {
    return(to_wire(call))
  }
  frame <- is.data.frame(value)
  values <- lapply(unname(as.list(value)), function(item) to_wire(if (frame) I(item) else item))
  list(type = if (frame) "frame" else "list", names = as.list(names(value)), values = values)
}

# A class whose Python twin is rebuilt on each call gives a method that returns a python_call().
as_python_call <- function(value) {
  UseMethod("as_python_call")
}

#' @export
as_python_call.default <- function(value) {
  NULL
}

vector_to_wire <- function(value) {
  if (is.logical(value)) {
    any_missing <- anyNA(value)
    if (any_missing) value <- replace(as.integer(value), is.na(value), 2L)
    list(type = "logical", data = as.raw(value), any_missing = any_missing)
  } else if (is.character(value) || is.factor(value)) {
    text <- enc2utf8(replace(as.character(value), is.na(value), ""))
    list(type = "character", data = as.list(text), missing = as.raw(is.na(value)))
  } else if (is.raw(value)) {
    list(type = "raw", data = as.raw(value))
  } else {
    numbers_to_wire(value)
  }
}

numbers_to_wire <- function(value) {
  tagged <- function(type, numbers) list(type = type, data = writeBin(numbers, raw()))
  if (inherits(value, "Date")) {
    tagged("date", as.double(value))
  } else if (inherits(value, "POSIXt")) {
    c(tagged("datetime", as.double(as.POSIXct(value))), list(zone = zone_of(value)))
  } else if (inherits(value, "difftime")) {
    tagged("duration", as.double(value, units = "secs"))
  } else if (is.integer(value) && !anyNA(value)) {
    tagged("integer", as.integer(value))
  } else if (is.numeric(value)) {
    tagged("double", as.double(value))
  } else {
    input_error("An argument is of class ", class(value)[1], ". Pass numbers, text or dates.")
  }
}

# The clock that R shows these times on, which gives them their days. NULL if it is UTC's.
zone_of <- function(times) {
  shown <- as.POSIXlt(times)
  if (all(shown$hour * 60 + shown$min == as.double(times) %% 86400 %/% 60, na.rm = TRUE)) {
    return(NULL)
  }
  zones <- c(attr(times, "tzone")[1], Sys.getenv("TZ"))
  if (any(nzchar(zones))) zones[nzchar(zones)][1] else suppressWarnings(Sys.timezone())
}

from_wire <- function(wire) {
  if (wire$type %in% c("list", "frame")) {
    values <- stats::setNames(lapply(wire$values, from_wire), unlist(wire$names))
    return(if (wire$type == "frame") list2DF(values) else values)
  }
  doubles <- function() readBin(wire$data, "double", length(wire$data) / 8)
  value <- switch(wire$type,
    null = NULL,
    raw = wire$data,
    logical = as.logical(wire$data),
    character = replace(as.character(unlist(wire$data)), as.logical(wire$missing), NA),
    double = doubles(),
    date = .Date(doubles()),
    datetime = .POSIXct(doubles(), "UTC")
  )
  # A missing time arrives as NaN, which recent versions of R print as such.
  if (wire$type %in% c("date", "datetime")) value[is.na(value)] <- NA
  if (!is.null(wire$dim)) dim(value) <- unlist(wire$dim)
  value
}
