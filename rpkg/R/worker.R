# Loading reticulate takes several times as long as a small analysis, so a script's calls go to a
# Python process of its own. stcluster_r/bridge/worker.py is the other end.
# Where that cannot be, or fails to start, reticulate takes over, and explains any fault.

# Once a session has sent this many bytes, reticulate's quicker copying repays its loading.
worker_byte_limit <- 2^26

has_worker <- function() {
  if (interactive() || is_windows() || isNamespaceLoaded("reticulate")) {
    return(FALSE)
  }
  # A fork, as in mclapply(), cannot share its parent's pipes.
  if (!identical(loaded$worker$session, Sys.getpid()) || !is_listening(loaded$worker)) {
    loaded$worker <- start_worker()
  }
  !is.null(loaded$worker)
}

# The Python that start_python() would start, if that is known without reticulate.
worker_python <- function() {
  variable <- Sys.getenv("RETICULATE_PYTHON")
  if (nzchar(variable)) {
    c(variable = path.expand(variable))
  } else if (has_own_python()) {
    if (!is_outdated()) c(own = own_python())
  } else {
    c(managed = managed_python())
  }
}

start_worker <- function() {
  python <- if (is.null(loaded$python)) worker_python() else loaded$python
  if (is.null(python) || !file.exists(python)) {
    return(NULL)
  }
  folder <- tempfile("stcluster", tempdir(check = TRUE))
  dir.create(folder, mode = "0700")
  arguments <- c(folder, Sys.getpid(), package_release())
  words <- c(python, "-P", "-m", "stcluster_r.bridge.worker", arguments)
  command <- paste(c(shQuote(words), "2>/dev/null </dev/null &"), collapse = " ")
  said <- with_variables(python_library_path(), system(command, intern = TRUE))
  process <- sub("worker ", "", grep("^worker \\d+$", said, value = TRUE))
  if (length(process) != 1) {
    unlink(folder, recursive = TRUE)
    return(NULL)
  }
  if (is.null(loaded$python)) keep_to(python)
  list(process = as.integer(process), session = Sys.getpid(), folder = folder)
}

# The first call settles the session's Python, also for any package that loads reticulate later.
keep_to <- function(python) {
  loaded$python <- python
  loaded$origin <- names(python)
  setHook(packageEvent("reticulate", "onLoad"), function(...) {
    stop_worker()
    embedded_bridge()
  })
  reg.finalizer(loaded, function(...) stop_worker(), onexit = TRUE)
}

worker_pipe <- function(worker, name, open, blocking = TRUE) {
  fifo(file.path(worker$folder, name), open, blocking = blocking)
}

# A pipe that nobody reads cannot be opened without blocking.
is_listening <- function(worker) {
  pipe <- tryCatch(
    suppressWarnings(worker_pipe(worker, "requests", "wb", blocking = FALSE)),
    error = function(error) NULL
  )
  if (!is.null(pipe)) close(pipe)
  !is.null(pipe)
}

stop_worker <- function() {
  worker <- loaded$worker
  loaded$worker <- NULL
  if (identical(worker$session, Sys.getpid())) {
    if (is_listening(worker)) tools::pskill(worker$process, tools::SIGTERM)
    unlink(worker$folder, recursive = TRUE)
  }
}

ask_worker <- function(wire) {
  worker <- loaded$worker
  path <- file.path(worker$folder, "message")
  on.exit(unlink(path))
  request <- list(
    wire = wire, folder = charToRaw(c(getwd(), "")[1]), umask = as.integer(Sys.umask()),
    watched = isatty(stderr())
  )
  writeBin(serialize(request, NULL, xdr = FALSE, version = 2), path)
  wait_for_reply(worker)
  unserialize(readBin(path, "raw", file.size(path)))
}

wait_for_reply <- function(worker) {
  replies <- worker_pipe(worker, "replies", "rb")
  hear <- function() readBin(replies, "raw", 4096)
  done <- FALSE
  on.exit({
    if (!done) { # interrupted: wait until the work has stopped and its files are put away
      stop_worker()
      while (length(hear())) next
    }
    close(replies)
  })
  requests <- worker_pipe(worker, "requests", "wb")
  tryCatch(writeBin(raw(1), requests), finally = close(requests))
  while (!done) {
    Sys.sleep(0) # R looks for an interrupt here
    heard <- hear()
    if (!length(heard)) {
      stop(
        "Python ended before it answered. It may have run out of memory, or of room in tempdir().",
        call. = FALSE
      )
    }
    # The byte 1 says that it is working, and 2 that it is done. The rest is what Python printed.
    cat(rawToChar(heard[heard > 2]), file = stderr())
    done <- any(heard == 2)
  }
}
