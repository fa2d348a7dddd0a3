# Each extra, and a library by which to tell that an environment has it.
extra_libraries <- c(
  excel = "python_calamine", parquet = "pyarrow", stats = "pyreadstat", gis = "geopandas",
  fpga = "amaranth", dask = "distributed"
)

#' Install the Python side
#'
#' stcluster computes in Python. This installs the Python package that came with this R package,
#' and the libraries that it needs, into an environment of its own, and then runs [selftest()]. An
#' environment that worked before is kept until the new one has passed.
#'
#' A release tarball carries the kernels ready built, as wheels, and then this takes under a minute.
#' From a checkout or a git URL, or where no wheel fits, the kernels are compiled, which takes a few
#' minutes and needs GCC or clang (Rtools, on Windows).
#'
#' The environment is `python` under `tools::R_user_dir("stcluster")`, and later sessions find it
#' with no network. If the machine has no Python, reticulate 1.41 or later fetches one and keeps the
#' environment in its own cache, which it clears now and then.
#'
#' You seldom need to call this yourself. In an interactive session, the first analysis offers to
#' set Python up; after an upgrade, it updates the environment unasked.
#' `options(stcluster.install = TRUE)` agrees in advance, and `FALSE` forbids both.
#'
#' @section Using a Python of your own:
#' R runs one Python a session. To share it with other packages, install the Python side there with
#' `pip install`, giving a wheel from `system.file("wheels", package = "stcluster")` or the folder
#' `system.file("python", package = "stcluster")`. A copy from CRAN has `"python.tar.gz"` in its
#' place. Then set `RETICULATE_PYTHON` to that interpreter.
#'
#' @param extras Optional parts: any of `"excel"`, `"parquet"`, `"stats"`, `"gis"`, `"fpga"` and
#'   `"dask"`. Those that you installed before are kept.
#' @param python The interpreter to make the environment from: Python 3.11 or later, with its shared
#'   library. By default, the first such that is found.
#' @param source A wheel, or the folder of a checkout, to install in place of what came with the
#'   package.
#' @return The path of the environment's interpreter, invisibly, or `NULL` if reticulate keeps it.
#' @examples
#' \dontrun{
#' install_stcluster(extras = "excel")
#' }
#' @export
install_stcluster <- function(extras = character(), python = NULL, source = NULL) {
  known <- names(extra_libraries)
  if (!all(extras %in% known)) input_error("extras must be among ", toString(known), ".")
  extras <- union(installed_extras(), extras)
  if (wants_managed(python, source)) {
    return(invisible(install_managed(extras)))
  }
  base <- suitable_python(python)
  package <- python_package(source)
  replace_when_sound(own_environment(), function() fill_environment(base, package, extras))
  announce_installed()
  invisible(own_python())
}

fill_environment <- function(base, package, extras) {
  python <- interpreter_in(own_environment())
  install_step("The environment could not be made", base, "-m", "venv", own_environment())
  pip <- c("-m", "pip", "install", "--disable-pip-version-check", "--no-compile")
  fits <- function(wheel) run_python(python, c(pip, "--dry-run", "--no-deps", wheel), FALSE) == 0
  if (identical(package, bundled_wheel()) && !fits(package)) {
    message("The wheel does not fit this system, which may be too old for it.")
    package <- python_source()
  }
  if (!is_wheel(package)) check_compiler()
  if (dir.exists(package)) {
    package <- writable_copy(package)
    on.exit(unlink(package, recursive = TRUE))
  }
  install_step("pip could not install the Python side", python, pip, requirement(package, extras))
  check_in_new_session(c(RETICULATE_PYTHON = python))
}

install_step <- function(failure, python, ...) {
  if (run_python(python, c(...)) != 0) {
    setup_error(failure, "; the cause is printed above. Nothing was changed.")
  }
}

# This session may have started another Python, and only a start proves that R can load this one.
check_in_new_session <- function(variables) {
  libraries <- c(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  code <- "invisible(reticulate::py_available()); stcluster::selftest()" # as a console would start
  script <- c("--vanilla", "-e", shQuote(code))
  # It also compiles the modules that it imports, which each later start would otherwise repeat.
  status <- with_variables(
    c(variables, libraries, PYTHONDONTWRITEBYTECODE = NA),
    system2(file.path(R.home("bin"), "Rscript"), script)
  )
  if (status != 0) {
    setup_error("The new environment failed its self-test, as printed above. Nothing was changed.")
  }
}

# An environment cannot be moved once made, so the old one steps aside while `make` runs, and comes
# back unless that succeeds. Until then it is the one that sessions use.
replace_when_sound <- function(path, make) {
  aside <- set_aside(path)
  dir.create(dirname(path), recursive = TRUE, showWarnings = FALSE)
  if (file.access(dirname(path), 2) != 0) {
    setup_error(dirname(path), " cannot be written. Set R_USER_DATA_DIR to a folder that can.")
  }
  if (file.exists(aside)) {
    unlink(path, recursive = TRUE) # what a killed installer left half made
  } else if (file.exists(path) && !suppressWarnings(file.rename(path, aside))) {
    setup_error(path, " is in use. Close every R session that has used stcluster, and try again.")
  }
  sound <- FALSE
  on.exit({
    unlink(if (sound) aside else path, recursive = TRUE)
    if (!sound && file.exists(aside)) file.rename(aside, path)
  })
  make()
  sound <- TRUE
}

set_aside <- function(path) {
  paste0(path, "-previous")
}

announce_installed <- function() {
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    message("RETICULATE_PYTHON is set, and overrides the new environment. Unset it, and restart R.")
  } else if (has_started_python()) {
    message("Restart R to use the new environment.")
  }
}

own_environment <- function() {
  file.path(tools::R_user_dir("stcluster"), "python")
}

working_environment <- function() {
  aside <- set_aside(own_environment())
  if (dir.exists(aside)) aside else own_environment()
}

own_python <- function() {
  interpreter_in(working_environment())
}

has_own_python <- function() {
  file.exists(own_python())
}

# Read from the folder names, since R could not change to another Python after starting this one.
installed_version <- function(library) {
  folders <- file.path(working_environment(), c("lib/python*", "Lib"), "site-packages")
  records <- Sys.glob(file.path(folders, paste0(library, "-*.dist-info")))
  sub("^.*-([^-]+)[.]dist-info$", "\\1", records)[1]
}

is_outdated <- function() {
  version <- numeric_version(installed_version("stcluster_r"), strict = FALSE)
  isTRUE(version < package_release())
}

installed_extras <- function() {
  present <- !is.na(vapply(extra_libraries, installed_version, ""))
  union(names(extra_libraries)[present], managed_extras())
}
