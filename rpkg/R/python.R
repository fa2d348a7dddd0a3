loaded <- new.env(parent = emptyenv())

#' Install the Python side
#'
#' Compiles the Python package that came inside this R package, and installs it with its
#' dependencies into a virtual environment of its own. It takes a few minutes, and needs Python 3.11
#' or later (built as a shared library) and a C++ compiler. Run it again after an upgrade.
#'
#' The environment is `python` under `tools::R_user_dir("stcluster")`, and is found by later
#' sessions. To use an environment that you manage, run `pip install` on the source there and set
#' `RETICULATE_PYTHON` to its interpreter.
#'
#' @param extras Optional parts: any of `"excel"`, `"parquet"`, `"gis"`, `"fpga"` and `"dask"`.
#' @param python The interpreter to make the environment from.
#' @return `install_stcluster()` returns the path of the environment's interpreter, invisibly.
#'   `stcluster_info()` returns the version, CPU variant and threads in use.
#' @examples
#' \dontrun{
#' install_stcluster(extras = "excel")
#' }
#' stcluster_info()
#' @export
install_stcluster <- function(extras = character(), python = Sys.which("python3")) {
  known <- c("excel", "parquet", "gis", "fpga", "dask")
  if (!all(extras %in% known)) input_error("extras must be among ", toString(known), ".")
  if (!nzchar(Sys.which(python))) input_error("python was not found. Give its path.")
  source <- tempfile("stcluster")
  dir.create(source)
  on.exit(unlink(source, recursive = TRUE))
  # pip builds inside the source, and the library may be read-only.
  bundled <- system.file("python", package = "stcluster")
  file.copy(bundled, source, recursive = TRUE, copy.mode = FALSE)
  wanted <- if (length(extras)) paste0("[", paste(extras, collapse = ","), "]")
  run <- function(command, ...) {
    if (system2(command, shQuote(c(...)), env = python_library_path()) != 0) {
      stop("The Python side could not be installed; the cause is printed above.", call. = FALSE)
    }
  }
  run(python, "-m", "venv", own_environment())
  run(own_python(), "-m", "pip", "install", paste0(file.path(source, "python"), wanted))
  if (reticulate::py_available()) message("Restart R to use the new environment.")
  invisible(own_python())
}

#' @rdname install_stcluster
#' @export
stcluster_info <- function() {
  unlist(call_python("build.describe"))
}

# R puts the system's library folder first, which makes a Python from pyenv or conda load the
# system's libpython and lose its ssl module. The loader searches that folder last in any case.
python_library_path <- function(path = Sys.getenv("LD_LIBRARY_PATH")) {
  if (!nzchar(path)) {
    return(character())
  }
  folders <- strsplit(path, ":", fixed = TRUE)[[1]]
  kept <- folders[!grepl("^(/usr)?/lib(64|/[^/]+-linux-gnu)?/?$", folders)]
  paste0("LD_LIBRARY_PATH=", shQuote(paste(kept, collapse = ":")))
}

own_environment <- function() {
  file.path(tools::R_user_dir("stcluster"), "python")
}

own_python <- function() {
  file.path(own_environment(), "bin", "python")
}

# Python starts on first use, so that library(stcluster) is instant.
python_bridge <- function() {
  if (is.null(loaded$bridge)) loaded$bridge <- load_bridge()
  loaded$bridge
}

load_bridge <- function() {
  if (!reticulate::py_available()) choose_python()
  bridge <- tryCatch(
    reticulate::import("stcluster_r.bridge.call", convert = FALSE),
    error = function(error) {
      stop(
        "The Python side of stcluster is missing. Run stcluster::install_stcluster(), ",
        "then restart R.\nPython said: ", conditionMessage(error),
        call. = FALSE
      )
    }
  )
  version <- reticulate::py_to_r(bridge$VERSION)
  if (version != utils::packageVersion("stcluster")) {
    stop(
      "The Python side is version ", version, ", which does not match this package. ",
      "Run stcluster::install_stcluster(), then restart R.",
      call. = FALSE
    )
  }
  bridge
}

choose_python <- function() {
  if (nzchar(Sys.getenv("_R_CHECK_LIMIT_CORES_")) && !nzchar(Sys.getenv("OMP_THREAD_LIMIT"))) {
    Sys.setenv(OMP_THREAD_LIMIT = "2")
  }
  if (!nzchar(Sys.getenv("RETICULATE_PYTHON")) && file.exists(own_python())) {
    reticulate::use_python(own_python(), required = TRUE)
  }
  # Left alone, reticulate would download a Python that cannot hold this package.
  quiet <- c(RETICULATE_MINICONDA_ENABLED = "FALSE", RETICULATE_USE_MANAGED_VENV = "no")
  quiet <- quiet[!nzchar(Sys.getenv(names(quiet)))]
  if (length(quiet)) do.call(Sys.setenv, as.list(quiet))
  on.exit(Sys.unsetenv(names(quiet)))
  reticulate::py_available(initialize = TRUE)
}
