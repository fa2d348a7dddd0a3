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
  if (!identical(loaded$worker$session, Sys.getpid())) loaded$worker <- copy_worker(loaded$worker)
  if (!is_listening(loaded$worker)) loaded$worker <- start_worker()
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
  folder <- worker_folder()
  arguments <- c(folder, Sys.getpid(), package_release())
  words <- c(python, "-P", "-m", "stcluster_r.bridge.worker", arguments)
  command <- paste(c(shQuote(words), "2>/dev/null </dev/null &"), collapse = " ")
  with_variables(python_library_path(), system(command, intern = TRUE)) # returns once it listens
  worker <- worker_in(folder)
  if (!is.null(worker) && is.null(loaded$python)) keep_to(python)
  worker
}

# A copy of the parent's worker starts far sooner than a new one, unless that worker is busy.
copy_worker <- function(parent) {
  if (!is_listening(parent)) {
    return(NULL)
  }
  folder <- worker_folder()
  # The parent may end its worker at any moment.
  suppressWarnings(try(tell_worker(parent, basename(folder), Sys.getpid()), silent = TRUE))
  deadline <- Sys.time() + 1
  while (!file.exists(file.path(folder, "process")) && Sys.time() < deadline) Sys.sleep(0.002)
  worker_in(folder)
}

worker_folder <- function() {
  folder <- tempfile("stcluster", tempdir(check = TRUE))
  dir.create(folder, mode = "0700")
  folder
}

worker_in <- function(folder) {
  path <- file.path(folder, "process")
  if (!file.exists(path)) {
    unlink(folder, recursive = TRUE)
    return(NULL)
  }
  list(process = as.integer(readLines(path)), session = Sys.getpid(), folder = folder)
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

tell_worker <- function(worker, ...) {
  requests <- worker_pipe(worker, "requests", "wb", blocking = FALSE)
  on.exit(close(requests))
  writeBin(charToRaw(paste(..., "\n")), requests)
}

# A pipe that nobody reads cannot be opened without blocking.
is_listening <- function(worker) {
  if (is.null(worker)) {
    return(FALSE)
  }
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
  tell_worker(worker)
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
