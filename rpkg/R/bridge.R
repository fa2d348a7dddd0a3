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
call_python <- function(name, args = list(), on = NULL, respell = identity) {
  request <- to_wire(python_call(name, args, on))
  bridge <- python_bridge() # first: py_to_r() would start whichever Python it finds
  reply <- reticulate::py_to_r(bridge$call(request, interactive()))
  if (!is.null(reply$generator)) put_back_generator(reply$generator)
  for (text in reply$warnings) warning(respelled(text, respell), call. = FALSE)
  if (isTRUE(getOption("stcluster.notices", TRUE))) {
    for (text in reply$notices) message(respelled(text, respell))
  }
  switch(reply$status,
    ok = from_wire(reply$value),
    input = input_error(respelled(reply$message, respell)),
    failure = stop(respelled(reply$message, respell), call. = FALSE),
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
