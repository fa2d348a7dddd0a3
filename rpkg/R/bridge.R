# A call for Python to make, alone or as an argument of another. `name` is an export of stcluster_r
# ("knox_test", "compat.knox"), a name in bridge/names.py, or an attribute of the call `on`.
python_call <- function(name, args = list(), on = NULL) {
  args <- lapply(with_units_as_text(name, args), to_wire)
  wire <- list(type = "list", names = as.list(names(args)), values = unname(args))
  as_wire(list(type = "call", name = name, args = wire, on = to_wire(on)))
}

as_wire <- function(fields) {
  structure(fields, class = "stcluster_wire")
}

# Make the call, and return its value in plain R. `respell` turns Python's argument names into R's.
# `advice` turns the names in a message into a sentence on where to give them.
call_python <- function(name, args = list(), on = NULL, respell = identity, advice = NULL) {
  request <- to_wire(python_call(name, args, on))
  reply <- python_bridge(utils::object.size(request))(request)
  if (!is.null(reply$generator)) put_back_generator(reply$generator)
  worded <- function(text) respelled(advised(text, advice), respell)
  for (text in reply$warnings) warning(worded(text), call. = FALSE)
  if (isTRUE(getOption("stcluster.notices", TRUE))) {
    for (text in reply$notices) message(worded(text))
  }
  switch(reply$status,
    ok = from_wire(reply$value),
    input = input_error(worded(reply$message)),
    failure = stop(worded(reply$message), call. = FALSE),
    extra = setup_error(reply$message, " ", extra_cure(reply$extra, unlist(reply$libraries))),
    interrupt = resignal_interrupt()
  )
}

# Call a function of stcluster_r.compat. Names in its result and its messages get R's dots. A
# mirror that draws random numbers takes `seed = session_generator()`.
call_mirror <- function(name, args, respell = dotted) {
  value <- call_python(paste0("compat.", name), args, respell = respell)
  if (is.list(value)) stats::setNames(value, dotted(names(value))) else value
}

dotted <- function(names) {
  chartr("_", ".", names)
}

advised <- function(text, advice) {
  names <- unique(gsub("`", "", regmatches(text, gregexpr("`\\w+`", text))[[1]], fixed = TRUE))
  paste(c(text, if (!is.null(advice) && length(names)) advice(names)), collapse = " ")
}

# For data that a method reads by itself, and so with none of the reader's options.
options_of <- function(reader) {
  function(names) {
    names <- intersect(names, names(formals(reader)))
    if (length(names)) {
      paste0(
        "That is done in ", reader, "(): pass ", reader, "(data, ", names[1], " = ...) in place ",
        "of the data."
      )
    }
  }
}

# An NA of text would reach Python as None, which means that the argument was not given.
check_not_missing <- function(args) {
  for (name in names(args)) {
    value <- args[[name]]
    if ((is.character(value) || inherits(value, c("Date", "POSIXt"))) && isTRUE(is.na(value))) {
      input_error(name, " is NA. Give it a value, or leave it out.")
    }
  }
}

respelled <- function(text, respell) {
  found <- gregexpr("`\\w+`", text)
  regmatches(text, found) <- lapply(regmatches(text, found), function(names) {
    respell(gsub("`", "", names, fixed = TRUE))
  })
  text
}

input_error <- function(...) {
  stop(errorCondition(paste0(...), class = "stcluster_input_error"))
}

# Python took the Ctrl-C; let R's handlers see it, then unwind as R would.
resignal_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}
