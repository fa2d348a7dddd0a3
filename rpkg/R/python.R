# Choosing and starting the Python that holds the Python side. install.R puts it there.
loaded <- new.env(parent = emptyenv())

#' Check the installation
#'
#' `selftest()` answers whether this build computes right on this machine. It runs every compiled
#' kernel on small data, and compares it with a plain computation or a known answer. That takes a
#' few seconds, and [install_stcluster()] does it for you.
#'
#' @return `selftest()` returns the names of the checks, invisibly, and stops if any fails.
#'   `stcluster_info()` returns the version, CPU variant and threads in use.
#' @examplesIf stcluster_available()
#' selftest()
#' stcluster_info()
#' @export
selftest <- function() {
  passed <- call_python("selftest")
  message("All ", length(passed), " checks passed: this build computes right on this machine.")
  invisible(passed)
}

#' @rdname selftest
#' @export
stcluster_info <- function() {
  unlist(call_python("build.describe"))
}

# The function that takes a request of this size to Python, and returns the reply. Python starts on
# first use, so that library(stcluster) is instant. Call this before any function of reticulate:
# some of those start a Python of their own choosing.
python_bridge <- function(bytes = 0) {
  if (nzchar(Sys.getenv("_R_CHECK_LIMIT_CORES_")) && !nzchar(Sys.getenv("OMP_THREAD_LIMIT"))) {
    Sys.setenv(OMP_THREAD_LIMIT = "2")
  }
  if (is.null(loaded$bridge)) {
    loaded$bytes <- sum(loaded$bytes, bytes)
    if (loaded$bytes < worker_byte_limit && has_worker()) {
      return(ask_worker)
    }
  }
  bridge <- embedded_bridge()
  function(request) reticulate::py_to_r(bridge$call(request, interactive()))
}

# The Python side, inside this process.
embedded_bridge <- function() {
  if (!isNamespaceLoaded("reticulate")) loadNamespace("reticulate") # which may call back here
  if (is.null(loaded$bridge)) loaded$bridge <- load_bridge()
  loaded$bridge
}

has_started_python <- function() {
  !is.null(loaded$python) || reticulate::py_available()
}

load_bridge <- function() {
  # Where the Python side came from decides the cure for each failure.
  if (!isTRUE(loaded$embedded)) {
    loaded$origin <- if (reticulate::py_available()) "running" else start_python()
    loaded$embedded <- TRUE
  }
  bridge <- tryCatch(
    reticulate::import("stcluster_r.bridge.call", convert = FALSE),
    error = function(error) unusable_python("cannot load stcluster", conditionMessage(error))
  )
  version <- reticulate::py_to_r(bridge$VERSION)
  if (version != package_release()) {
    unusable_python(paste0("has stcluster ", version, ", but this package is ", package_release()))
  }
  bridge
}

package_release <- function() {
  as.character(utils::packageVersion("stcluster"))
}

start_python <- function() {
  origin <- if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) "variable" else choose_python()
  tryCatch(
    if (origin == "managed") start_managed() else configure_python(managed = FALSE),
    error = function(error) {
      setup_error("Python could not be started: ", conditionMessage(error), "\n", cure_for(origin))
    }
  )
  if (origin == "managed") record_managed_python(reticulate::py_config()$python)
  origin
}

configure_python <- function(managed, more = character()) {
  with_variables(c(reticulate_settings(managed), more), reticulate::py_config())
}

# Left alone, reticulate would download a Python that does not hold this package.
reticulate_settings <- function(managed) {
  c(
    RETICULATE_MINICONDA_ENABLED = "FALSE",
    RETICULATE_USE_MANAGED_VENV = if (managed) "yes" else "no"
  )
}

# Tell reticulate which Python to start, after setting one up if need be.
choose_python <- function() {
  if (!has_own_python() && !is_managed()) {
    found <- python_with_stcluster()
    if (!is.null(found)) {
      reticulate::use_python(found, required = TRUE)
      return("found")
    }
    set_up_with_consent()
  } else if (is_outdated() && !isFALSE(getOption("stcluster.install"))) {
    message("The Python side of stcluster is from an earlier release, and will now be updated.")
    install_stcluster()
  }
  if (has_own_python()) {
    reticulate::use_python(own_python(), required = TRUE)
    return("own")
  }
  require_managed()
  "managed"
}

# The Python that reticulate would choose unaided, if the user has installed stcluster there.
python_with_stcluster <- function() {
  config <- tryCatch(
    with_variables(reticulate_settings(FALSE), reticulate::py_discover_config("stcluster_r")),
    error = function(error) NULL
  )
  # In a checkout, any Python can import the source, which has no kernels.
  installed <- "import importlib.metadata; importlib.metadata.version('stcluster-r')"
  if (!is.null(config) && !is.null(ask_python(config$python, installed))) config$python
}

set_up_with_consent <- function() {
  broken <- dir.exists(own_environment())
  state <- if (broken) "no longer has its Python interpreter" else "is not set up yet"
  question <- paste0(
    "The Python side of stcluster ", state, ". Download its libraries, about 500 MB on disk, and ",
    "set it up now?"
  )
  agreed <- getOption("stcluster.install", interactive() && isTRUE(utils::askYesNo(question)))
  if (!isTRUE(agreed)) {
    setup_error("The Python side of stcluster ", state, ". Run stcluster::install_stcluster().")
  }
  install_stcluster()
}

unusable_python <- function(problem, detail = NULL) {
  setup_error(
    "The Python at ", reticulate::py_config()$python, " ", problem, ". ", cure_for(loaded$origin),
    if (!is.null(detail)) paste0("\nPython said: ", detail)
  )
}

cure_for <- function(origin) {
  install <- "run stcluster::install_stcluster()"
  unless_installed <- if (!has_own_python() && !is_managed()) paste0(install, ", ")
  switch(origin,
    running = paste0(
      "It was running before stcluster's first call, and R cannot change its Python. Restart R, ",
      unless_installed, "and call stcluster::selftest() before anything else uses Python. ",
      "To share one Python with other packages, see ?install_stcluster."
    ),
    variable = paste0(
      "The variable RETICULATE_PYTHON chose it. Remove that setting (from .Renviron, or from ",
      "RStudio's Python options), ", unless_installed, "and restart R. ",
      "To keep that Python, see ?install_stcluster."
    ),
    managed = paste0(
      "reticulate keeps this environment in its cache, and needs the network to make it again. ",
      "For one that always works offline, install Python ", oldest_python, " or later if you have ",
      "none, restart R, and ", install, "."
    ),
    paste0("Restart R, and ", install, ".")
  )
}

setup_error <- function(...) {
  stop(errorCondition(paste0(...), class = "stcluster_setup_error"))
}

# What an R user does about a missing extra depends on whose Python it is.
extra_cure <- function(extra, libraries) {
  if (loaded$origin %in% c("own", "managed")) {
    return(paste0('Restart R, and run stcluster::install_stcluster(extras = "', extra, '").'))
  }
  paste0(
    "R is using your own Python, so run reticulate::py_install(", deparse1(libraries),
    ", pip = TRUE), or restart R with no Python chosen and run ",
    'stcluster::install_stcluster(extras = "', extra, '").'
  )
}
